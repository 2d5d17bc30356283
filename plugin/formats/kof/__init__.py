"""KOF, the field format of Norwegian surveyors."""
