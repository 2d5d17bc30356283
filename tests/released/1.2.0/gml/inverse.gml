<?xml version="1.0" encoding="utf-8" ?>
<ogr:FeatureCollection
     gml:id="aFeatureCollection"
     xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
     xsi:schemaLocation="http://ogr.maptools.org/ inverse.xsd"
     xmlns:ogr="http://ogr.maptools.org/"
     xmlns:gml="http://www.opengis.net/gml/3.2">
  <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::32632"><gml:lowerCorner>589931.335767755 6642681.18346425 99.8521920926869</gml:lowerCorner><gml:upperCorner>597868.072384033 6646936.30529088 212.353260087781</gml:upperCorner></gml:Envelope></gml:boundedBy>
                                                              
  <ogr:featureMember>
    <ogr:inverse gml:id="inverse.0">
      <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::32632"><gml:lowerCorner>597868.072384033 6642681.18346425 99.8521920926869</gml:lowerCorner><gml:upperCorner>597868.072384033 6642681.18346425 99.8521920926869</gml:upperCorner></gml:Envelope></gml:boundedBy>
      <ogr:geom><gml:Point srsName="urn:ogc:def:crs:EPSG::32632" gml:id="inverse.geom.0"><gml:pos>597868.072384033 6642681.18346425 99.8521920926869</gml:pos></gml:Point></ogr:geom>
      <ogr:name>Brønn</ogr:name>
      <ogr:epoch>2025.5</ogr:epoch>
      <ogr:frame>ITRF2014</ogr:frame>
      <ogr:code>7001</ogr:code>
      <ogr:z_basis>assumed</ogr:z_basis>
      <ogr:obs_epoch>2025.5</ogr:obs_epoch>
      <ogr:strategy>NKG2020</ogr:strategy>
      <ogr:shift_n>-0.624288121095627</ogr:shift_n>
      <ogr:shift_e>-0.547198003896245</ogr:shift_e>
      <ogr:shift_u>-0.171243762029758</ogr:shift_u>
      <ogr:vres_n>-0.457159996032715</ogr:vres_n>
      <ogr:vres_e>-0.949779987335205</ogr:vres_e>
      <ogr:vres_u>5.04794454574585</ogr:vres_u>
      <ogr:geoid>HREF2025A</ogr:geoid>
      <ogr:obs_epoc_2>2001.5</ogr:obs_epoc_2>
      <ogr:strategy_2>NKG2020</ogr:strategy_2>
      <ogr:shift_n_2>0.305858335613999</ogr:shift_n_2>
      <ogr:shift_e_2>0.229898441074222</ogr:shift_e_2>
      <ogr:shift_u_2>0.0235142203303383</ogr:shift_u_2>
      <ogr:vres_n_2>-0.457160204648972</ogr:vres_n_2>
      <ogr:vres_e_2>-0.949779868125916</ogr:vres_e_2>
      <ogr:vres_u_2>5.04793787002563</ogr:vres_u_2>
      <ogr:geoid_2>ellipsoid</ogr:geoid_2>
    </ogr:inverse>
  </ogr:featureMember>
  <ogr:featureMember>
    <ogr:inverse gml:id="inverse.1">
      <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::32632"><gml:lowerCorner>589931.335767755 6646936.30529088 212.353260087781</gml:lowerCorner><gml:upperCorner>589931.335767755 6646936.30529088 212.353260087781</gml:upperCorner></gml:Envelope></gml:boundedBy>
      <ogr:geom><gml:Point srsName="urn:ogc:def:crs:EPSG::32632" gml:id="inverse.geom.1"><gml:pos>589931.335767755 6646936.30529088 212.353260087781</gml:pos></gml:Point></ogr:geom>
      <ogr:name>P2</ogr:name>
      <ogr:epoch>2025.5</ogr:epoch>
      <ogr:frame>ITRF2014</ogr:frame>
      <ogr:code>7002</ogr:code>
      <ogr:z_basis>assumed</ogr:z_basis>
      <ogr:obs_epoch>2025.5</ogr:obs_epoch>
      <ogr:strategy>NKG2020</ogr:strategy>
      <ogr:shift_n>-0.625209497572541</ogr:shift_n>
      <ogr:shift_e>-0.545250835459296</ogr:shift_e>
      <ogr:shift_u>-0.170338812591252</ogr:shift_u>
      <ogr:vres_n>-0.446999996900558</ogr:vres_n>
      <ogr:vres_e>-0.957220017910004</ogr:vres_e>
      <ogr:vres_u>5.00307989120483</ogr:vres_u>
      <ogr:geoid>HREF2025A</ogr:geoid>
      <ogr:obs_epoc_2>2001.5</ogr:obs_epoc_2>
      <ogr:strategy_2>NKG2020</ogr:strategy_2>
      <ogr:shift_n_2>0.306416613103496</ogr:shift_n_2>
      <ogr:shift_e_2>0.229087636103826</ogr:shift_e_2>
      <ogr:shift_u_2>0.0236773312064517</ogr:shift_u_2>
      <ogr:vres_n_2>-0.447000354528427</ogr:vres_n_2>
      <ogr:vres_e_2>-0.957219839096069</ogr:vres_e_2>
      <ogr:vres_u_2>5.00307416915894</ogr:vres_u_2>
      <ogr:geoid_2>ellipsoid</ogr:geoid_2>
    </ogr:inverse>
  </ogr:featureMember>
</ogr:FeatureCollection>
