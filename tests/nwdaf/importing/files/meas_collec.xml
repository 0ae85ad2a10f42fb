<?xml version="1.0" encoding="UTF-8"?>
<measCollecFile xmlns="http://www.3gpp.org/ftp/specs/archive/32_series/32.435#measCollec">
  <fileHeader fileFormatVersion="32.435 V10.0" dnPrefix="SubNetwork=Süd">
    <fileSender localDn="ManagedElement=core" elementType="AMF"/>
    <measCollec beginTime="2026-01-03T14:00:00+02:00"/>
  </fileHeader>
  <measData>
    <managedElement localDn="ManagedElement=core"/>
    <measInfo>
      <granPeriod duration="PT900S" endTime="2026-01-03T14:15:00+02:00"/>
      <measTypes>VR.VCpuUsageMean RM.RegInitReq RM.RegisteredSubNbrMean.1-00007B</measTypes>
      <measValue measObjLdn="AMFFunction=1">
        <measResults>37.5 1200 80</measResults>
      </measValue>
      <measValue measObjLdn="AMFFunction=2">
        <measResults>12 NIL NIL</measResults>
      </measValue>
      <measValue measObjLdn="AMFFunction=3">
        <measResults>99 1 1</measResults>
        <suspect>true</suspect>
      </measValue>
    </measInfo>
  </measData>
  <fileFooter><measCollec endTime="2026-01-03T14:15:00+02:00"/></fileFooter>
</measCollecFile>
