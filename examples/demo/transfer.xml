<?xml version="1.0" encoding="UTF-8"?>
<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v2.2">
  <Comment>Pièces comptables, rattachées au marché qu’elles règlent</Comment>
  <Date>2025-03-10T14:00:00</Date>
  <MessageIdentifier>DFI-2025-001</MessageIdentifier>
  <ArchivalAgreement>IC-000004</ArchivalAgreement>
  <CodeListVersions/>
  <DataObjectPackage>
    <DataObjectGroup id="liasse">
      <PhysicalDataObject id="boite">
        <DataObjectVersion>PhysicalMaster_1</DataObjectVersion>
        <PhysicalId>2025W12</PhysicalId>
      </PhysicalDataObject>
    </DataObjectGroup>
    <DescriptiveMetadata>
      <ArchiveUnit id="marche">
        <Management>
          <UpdateOperation>
            <SystemId>marche-2023-102</SystemId>
          </UpdateOperation>
        </Management>
        <Content>
          <DescriptionLevel>File</DescriptionLevel>
          <Title>Marché 2023-102 : transport scolaire</Title>
        </Content>
        <ArchiveUnit id="mandats">
          <Content>
            <DescriptionLevel>File</DescriptionLevel>
            <Title>Mandats de paiement du marché 2023-102</Title>
          </Content>
          <DataObjectReference>
            <DataObjectGroupReferenceId>liasse</DataObjectGroupReferenceId>
          </DataObjectReference>
        </ArchiveUnit>
      </ArchiveUnit>
    </DescriptiveMetadata>
    <ManagementMetadata>
      <OriginatingAgencyIdentifier>FRAD999_DFI</OriginatingAgencyIdentifier>
    </ManagementMetadata>
  </DataObjectPackage>
  <ArchivalAgency>
    <Identifier>FRAD999_ARCH</Identifier>
  </ArchivalAgency>
  <TransferringAgency>
    <Identifier>FRAD999_DFI</Identifier>
  </TransferringAgency>
</ArchiveTransfer>
