<?xml version="1.0" encoding="utf-8" ?>
<ogr:FeatureCollection
     gml:id="aFeatureCollection"
     xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
     xsi:schemaLocation="http://ogr.maptools.org/ forward.xsd"
     xmlns:ogr="http://ogr.maptools.org/"
     xmlns:gml="http://www.opengis.net/gml/3.2">
  <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::25832"><gml:lowerCorner>589931.114273471 6642680.8716984 60.7247562007979</gml:lowerCorner><gml:upperCorner>597867.850713459 6646935.9934652 172.833308091387</gml:upperCorner></gml:Envelope></gml:boundedBy>
                                                                
  <ogr:featureMember>
    <ogr:forward gml:id="forward.0">
      <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::25832"><gml:lowerCorner>597867.850713459 6642680.8716984 60.7247562007979</gml:lowerCorner><gml:upperCorner>597867.850713459 6642680.8716984 60.7247562007979</gml:upperCorner></gml:Envelope></gml:boundedBy>
      <ogr:geom><gml:Point srsName="urn:ogc:def:crs:EPSG::25832" gml:id="forward.geom.0"><gml:pos>597867.850713459 6642680.8716984 60.7247562007979</gml:pos></gml:Point></ogr:geom>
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
    </ogr:forward>
  </ogr:featureMember>
  <ogr:featureMember>
    <ogr:forward gml:id="forward.1">
      <gml:boundedBy><gml:Envelope srsDimension="3" srsName="urn:ogc:def:crs:EPSG::25832"><gml:lowerCorner>589931.114273471 6646935.9934652 172.833308091387</gml:lowerCorner><gml:upperCorner>589931.114273471 6646935.9934652 172.833308091387</gml:upperCorner></gml:Envelope></gml:boundedBy>
      <ogr:geom><gml:Point srsName="urn:ogc:def:crs:EPSG::25832" gml:id="forward.geom.1"><gml:pos>589931.114273471 6646935.9934652 172.833308091387</gml:pos></gml:Point></ogr:geom>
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
    </ogr:forward>
  </ogr:featureMember>
</ogr:FeatureCollection>
