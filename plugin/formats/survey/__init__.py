"""KOF and SOSI, Norway's formats for surveys and maps."""
