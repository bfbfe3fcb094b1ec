<?xml version="1.0" encoding="UTF-8"?>
<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v2.2">
  <Comment>Dossiers clos en 2024</Comment>
  <Date>2025-01-20T09:00:00</Date>
  <MessageIdentifier>DRH-2025-002</MessageIdentifier>
  <ArchivalAgreement>IC-000001</ArchivalAgreement>
  <CodeListVersions/>
  <DataObjectPackage>
    <DataObjectGroup id="groupe-1">
      <BinaryDataObject id="objet-1">
        <DataObjectVersion>BinaryMaster_1</DataObjectVersion>
        <Uri>content/arrete.odt</Uri>
        <MessageDigest algorithm="SHA-256">5d1f0c7a9b3e46d2a8c04f7e1b6d93a25c8e70f4b1a3d6c9e2f5081b4a7d0c3e</MessageDigest>
        <Size>48211</Size>
        <FormatIdentification>
          <FormatId>fmt/291</FormatId>
        </FormatIdentification>
      </BinaryDataObject>
    </DataObjectGroup>
    <DescriptiveMetadata>
      <ArchiveUnit id="dossier-1">
        <ArchiveUnitProfile>AUP-DOSSIER-AGENT</ArchiveUnitProfile>
        <Management>
          <AccessRule>
            <Rule>ACC-00003</Rule>
            <StartDate>2024-09-30</StartDate>
          </AccessRule>
        </Management>
        <Content>
          <DescriptionLevel>File</DescriptionLevel>
          <Title>Dossier de l’agent 005873</Title>
          <Matricule>5873</Matricule>
          <NombreEnfants>2</NombreEnfants>
        </Content>
        <ArchiveUnit id="piece-1">
          <Content>
            <DescriptionLevel>Item</DescriptionLevel>
            <Title>Arrêté de radiation des cadres</Title>
            <CreatedDate>30/09/2024</CreatedDate>
          </Content>
          <DataObjectReference>
            <DataObjectGroupReferenceId>groupe-1</DataObjectGroupReferenceId>
          </DataObjectReference>
        </ArchiveUnit>
      </ArchiveUnit>
    </DescriptiveMetadata>
    <ManagementMetadata>
      <ArchivalProfile>PR-000001</ArchivalProfile>
      <OriginatingAgencyIdentifier>FRAD999_RH</OriginatingAgencyIdentifier>
      <AppraisalRule>
        <Rule>APP-00010</Rule>
        <StartDate>1960-04-12</StartDate>
        <FinalAction>Keep</FinalAction>
      </AppraisalRule>
    </ManagementMetadata>
  </DataObjectPackage>
  <ArchivalAgency>
    <Identifier>FRAD999_ARCH</Identifier>
  </ArchivalAgency>
  <TransferringAgency>
    <Identifier>FRAD999_DRH</Identifier>
  </TransferringAgency>
</ArchiveTransfer>
