<?xml version="1.0" encoding="UTF-8"?>
<measDataFile xmlns="http://www.3gpp.org/ftp/specs/archive/28_series/28.532#measData">
  <fileHeader fileFormatVersion="2.0.0">
    <fileSender senderName="ManagedElement=edge" senderType="UPF"/>
    <measData beginTime="2026-01-03T12:00:00Z"/>
  </fileHeader>
  <measData>
    <measEntity localDn="ManagedElement=edge"/>
    <measInfo>
      <granPeriod duration="PT5M" endTime="2026-01-03T12:05:00Z"/>
      <measType p="1">GTP.InDataPktN3UPF</measType>
      <measType p="2">VR.VMemoryUsageMean</measType>
      <measValue measObjLdn="ManagedElement=edge,UPFFunction=3FA85F64-5717-4562-B3FC-2C963F66AFA6">
        <r p="2">61</r>
      </measValue>
      <measValue measObjLdn="UPFFunction=3fa85f64-5717-4562-b3fc-2c963f66afa6,EP_N3=north">
        <r p="2">NULL</r>
        <r p="1">5000</r>
      </measValue>
    </measInfo>
  </measData>
  <fileFooter><measData endTime="2026-01-03T12:05:00Z"/></fileFooter>
</measDataFile>
