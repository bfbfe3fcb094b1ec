<?xml version="1.0" encoding="UTF-8"?>
<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v2.2">
  <Comment>Factures de 2012</Comment>
  <Date>2025-02-03T09:00:00</Date>
  <MessageIdentifier>FACTURES-2012</MessageIdentifier>
  <ArchivalAgreement>IC-FACTURES</ArchivalAgreement>
  <CodeListVersions/>
  <DataObjectPackage>
    <DataObjectGroup id="groupe-1">
      <PhysicalDataObject id="boite-1">
        <DataObjectVersion>PhysicalMaster_1</DataObjectVersion>
        <PhysicalId>12 W 1</PhysicalId>
      </PhysicalDataObject>
    </DataObjectGroup>
    <DescriptiveMetadata>
      <ArchiveUnit id="factures">
        <Management>
          <AppraisalRule>
            <Rule>DUA-10</Rule>
            <StartDate>2012-12-31</StartDate>
            <FinalAction>Destroy</FinalAction>
          </AppraisalRule>
        </Management>
        <Content>
          <DescriptionLevel>Series</DescriptionLevel>
          <Title>Factures de 2012</Title>
        </Content>
        <ArchiveUnit id="energie">
          <Content>
            <DescriptionLevel>File</DescriptionLevel>
            <Title>Eau et électricité</Title>
          </Content>
          <DataObjectReference>
            <DataObjectGroupReferenceId>groupe-1</DataObjectGroupReferenceId>
          </DataObjectReference>
        </ArchiveUnit>
      </ArchiveUnit>
    </DescriptiveMetadata>
    <ManagementMetadata>
      <OriginatingAgencyIdentifier>FINANCES</OriginatingAgencyIdentifier>
    </ManagementMetadata>
  </DataObjectPackage>
  <ArchivalAgency><Identifier>ARCHIVES</Identifier></ArchivalAgency>
  <TransferringAgency><Identifier>FINANCES</Identifier></TransferringAgency>
</ArchiveTransfer>
