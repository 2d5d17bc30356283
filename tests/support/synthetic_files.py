"""Small synthetic files, one for each format. Each holds the same made-up place in Oslo, at 2025.5."""

from functools import reduce
from operator import xor

from .oracle import OSLO, geocentric

X, Y, Z = geocentric(OSLO)[0]


def _sinex_block(name, offset):
    values = {"STAX": X + offset, "STAY": Y, "STAZ": Z, "VELX": -0.015, "VELY": 0.015, "VELZ": 0.012}
    lines = [
        f" {row:5} {kind}   OSLO  A    2 25:183:43200 {'m' if 'STA' in kind else 'm/y':4} 2 {value:21.14e} 1.00000e-03"
        for row, (kind, value) in enumerate(values.items(), 1)
    ]
    return "\n".join([f"+SOLUTION/{name}", "*a comment", *lines, f"-SOLUTION/{name}"])


def tms(columns, values):
    declared = "\n".join(f" {row:5} {name}" for row, name in enumerate(columns.split(), 1))
    return f"""%=TMS 1.00 XXX 2025:190:00000 XXX 2025:183:00000 2025:184:00000 P OSLO
+TIMESERIES/REF_COORDINATE
 OSLO       A ---- P 2025:001:00000 {X:.4f} {Y:.4f} {Z:.4f}  IGS20
-TIMESERIES/REF_COORDINATE
+TIMESERIES/COLUMNS
{declared}
-TIMESERIES/COLUMNS
+TIMESERIES/DATA
 {values}
-TIMESERIES/DATA
"""


def rtklib(legend, header, row):
    return f"% program   : synthetic\n% ({legend},Q=1:fix)\n%  GPST  {header}   Q  ns\n{row}\n"


_LLH = "lat/lon/height=WGS84/ellipsoidal"
FILES = {
    "SINEX": f"""%=SNX 2.02 XXX 25:190:00000 XXX 25:183:00000 25:184:00000 P 00006 2 S
+FILE/COMMENT
 LOCAL_GEODETIC_DATUM: IGS20
-FILE/COMMENT
+SOLUTION/EPOCHS
 OSLO  A    2 P 20:001:00000 00:000:00000 25:183:43200
-SOLUTION/EPOCHS
{_sinex_block("ESTIMATE", 0)}
{_sinex_block("APRIORI", 5)}
%ENDSNX
""",
    "SINEX TMS": tms("YEAR Z Y X SIG_X", f"2025.5 {Z:.4f} {Y:.4f} {X:.4f} 0.001"),
    "SSC": f"""ITRF2020 STATION POSITIONS AT EPOCH 2025.5 AND VELOCITIES
DOMES NB. SITE NAME        TECH. ID.       X/Vx         Y/Vy         Z/Vz.          Sigmas      SOLN
-------------------------------------------------------------------------------------------------
99999M001 Made up, 2 words GNSS OSLO {X:.4f} {Y:.4f} {Z:.4f} 0.0006 0.0006 0.0007
99999M001                                  -.01500      0.01500      0.01200 .00003 .00003 .00004
99999M001 Made up, 2 words GNSS OSLO {X:.4f} {Y:.4f} {Z:.4f} 0.0006 0.0006 0.0007  2 AFTER 20:001
99999M001                                  -.01500      0.01500      0.01200 .00003 .00003 .00004
""",
    "Bernese CRD": f"""Synthetic
--------------------------------------------------------------------------------
LOCAL GEODETIC DATUM: IGS20             EPOCH: 2025-07-02 12:00:00

NUM  STATION NAME           X (M)          Y (M)          Z (M)     FLAG

  1  OSLO 99999M001   {X:14.5f} {Y:14.5f} {Z:14.5f}    A
""",
    "CSRS-PPP .sum": "MKR OSLO\nMOD STATIC\nPOS CRD  SYST  EPOCH  A_PRIORI  ESTIMATED  DIFF SIGMA(95%)\n"
    + "".join(
        f"POS   {axis} IGS20 25:183:43200 {at + 2:.4f} {at:.4f} -2.0000 0.0050\n" for axis, at in zip("XYZ", (X, Y, Z))
    ),
    "CSRS-PPP .pos": """NOTE: Estimated positions are at the epoch of data
DIR FRAME STN DOY YEAR-MM-DD HR:MN:SS.SSS NSV LATDD LATMN LATSS LONDD LONMN LONSS HGT(m) UTMZONE
BWD IGS20 OSLO 183 2025-07-02 12:00:00.000 18 59 54 36.00000 10 45 0.00000 100.0000 32
""",
    "RTKLIB": rtklib(_LLH, "latitude(deg) longitude(deg) height(m)", "2025/07/02 12:00:00.000 59.91 10.75 100.0 6 9"),
    "RTKLIB, d-m-s": rtklib(
        _LLH, "latitude(d'\") longitude(d'\") height(m)", "2373 302400.000 59 54 36.0 10 45 00.0 100 6 9"
    ),
    "RTKLIB, XYZ": rtklib(
        "x/y/z-ecef=WGS84", ",x-ecef(m),y-ecef(m),z-ecef(m),", f"2373,302400.0,{X:.4f},{Y:.4f},{Z:.4f},6,9"
    ),
    "Emlid CSV, old": "name,longitude,latitude,elevation,collection start,solution status\n"
    "OSLO,10.75,59.91,100,2025-07-02 12:00:00.0 UTC,FIX\n",
    "Emlid CSV, new": "Name,Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height,Averaging start\n"
    "OSLO,597868.4,6642681.5,60.9,10.75,59.91,100,2025-07-02 14:00:00.0 UTC+02:00\n",
    "CSV, CSRS-PPP": "latitude_decimal_degree,longitude_decimal_degree,ellipsoidal_height_m,decimal_hour,"
    "day_of_year,year\n59.91,10.75,100,12.0,183,2025\n",
}
KOF = """ 00 Synthetic
 01 TEST         02072025   2      22 0301 $11100000000
 05 Blåbær 1   2418      6642680.879  597867.858   60.727
-05 disabled             6642680.879  597867.858   60.727
 09_91
 05 007                  6642690.879  597877.858
"""


def sentence(body):
    """An NMEA sentence with its checksum."""
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def gga(time, quality=1, rest="59.9,M,40.1,M"):
    return sentence(f"GNGGA,{time},5954.6000,N,01045.0000,E,{quality},18,0.6,{rest},,")


def rmc(time, date):
    return sentence(f"GNRMC,{time},A,5954.6000,N,01045.0000,E,0.0,0.0,{date},,,A")


_PRIDE = "OSLO   STATION\nIGS14_2148   TABLE ANTEX\n   END OF HEADER\n"
_XYZ = f"{X:.4f} {Y:.4f} {Z:.4f}"
FIELD_FILES = {
    "NMEA": gga("120000.00") + rmc("120000.00", "020725"),
    "GPX": '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>t</name><trkseg>'
    '<trkpt lat="59.91" lon="10.75"><ele>59.9</ele><time>2025-07-02T12:00:00Z</time><geoidheight>40.1</geoidheight>'
    "</trkpt></trkseg></trk></gpx>",
    "KML": "<kml><Placemark><Point><altitudeMode>absolute</altitudeMode><coordinates> 10.75, 59.91,100 </coordinates>"
    "</Point><name>OSLO</name><TimeStamp><when>2025-07-02T12:00:00Z</when></TimeStamp></Placemark></kml>",
    "KML, track": "<kml><Placemark><gx:Track><when>2020-01-01</when><when>2025-07-02T12:00:00Z</when><gx:coord/>"
    "<gx:coord>10.75 59.91 100</gx:coord></gx:Track></Placemark></kml>",
    "DJI MRK": "1\t302400.000000\t[2373]\t 58,N\t -118,E\t 149,V\t59.91000000,Lat\t10.75000000,Lon\t100.000,Ellh\t"
    "0.002, 0.003, 0.006\t50,Q\n",
    "Emlid LLH": "2025/07/02 12:00:00.000 59.910000000 10.750000000 100.0000 1 12" + " 0.0100" * 6 + " 0.80 0.0\n",
    "PRIDE PPP-AR": f"{_PRIDE}* Mjd Sod X Y Z Latitude Longitude Height Nsat/GREC2C3J PDOP\n"
    f"60858 43200.00 {_XYZ} 59.91 10.75 100.0 16 08 03 05 00 00 00 1.48\n",
    "PRIDE PPP-AR, static": f"{_PRIDE}*Name Mjd X Y Z Sx Sig0 Nobs\n OSLO 60858.5000 {_XYZ} 0.4E-08 0.2E+01 86\n",
    "Ginan": "PBO Station Position Time Series. Reference Frame : IGS20\n4-character ID: OSLO\n"
    f"*YYYY-MM-DDTHH:MM:SS.SSS YYYY.YYYYYYYYY X Y Z Sx soln\n 2025-07-02T12:00:00.000 2025.5027 {_XYZ} 0.1 ginan\n",
    "TerraPos": "# Output from TerraPos\n# ITRF2014(2025.50000)\n# Ellipsoidal height (m)\n"
    "# Week       ToW (s)      Lat (deg)       Lon (deg)   Hght (m)    Roll(d)  sN (m)\n"
    " 2373  302400.000000   59.910000000    10.750000000   100.0000              5.300\n",
    "KOF, degrees": " 35 OSLO                 59.910000000  10.750000000    100.000  0.000 ! GNSS\n"
    " 46 02072025 12:00:00\n",
    "KOF, geocentric": f" 00 x\n 45 OSLO       7001     {_XYZ}  0.000\n 47 0.1 0.1 0.1\n 46 02072025 12:00:00\n",
}
UNDATED_FILES = {
    "OpenDroneMap geo": "EPSG:4326\nOSLO.JPG 10.75 59.91 100 0 0 0 0.1 0.2 a remark\n",
    "OpenDroneMap gcp_list": "EPSG:4326\n10.75 59.91 100 1 2 a.jpg OSLO\n10.75 59.91 100 3 4 b.jpg OSLO\n",
    "Metashape": '# CoordinateSystem: GEOGCS["WGS 84",UNIT["degree",0.017],AUTHORITY["EPSG","4326"]]\n'
    "#Label,X/Longitude,Y/Latitude,Z/Altitude,X_est,Y_est,Z_est\nOSLO,10.75,59.91,100,10.7,59.9,99\n"
    "#Total error,,,,,,\n",
}
SOSI = """.HODE
..TEGNSETT DOSN8
..TRANSPAR
...KOORDSYS 22 ! UTM 32
...ORIGO-NØ 6600000 500000
...ENHET 0.001
...ENHET-H 0.01
...VERT-DATUM NN2000
.PUNKT 1:
..FMNAVN "Blåbær 1"
..NØH 42680879 97867858 6073
.KURVE 2:
..NØ
1 2
3 4
.PUNKT 3:
..NØ
42690879 97877858
.SLUTT
"""
# The example line of the format's README (Nevada Geodetic Laboratory), which also gives the position in degrees.
TENV3 = (
    "COVE 10JUL28 2010.5708 55405 1594 3 -112.8  -3815 -0.638876   4276712  0.811250  1687  0.349158  0.1800 "
    "0.000902 0.000992 0.004512  0.091352 -0.536983  0.041338  38.6235432767 -112.8438158344  1687.34916\n"
)
