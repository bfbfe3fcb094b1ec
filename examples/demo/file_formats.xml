<?xml version="1.0" encoding="UTF-8"?>
<!-- A few formats, under their PRONOM identifiers. Import a real signature file in place of this one. -->
<FFSignatureFile xmlns="http://www.nationalarchives.gov.uk/pronom/SignatureFile" Version="0" DateCreated="2000-01-01T00:00:00">
  <FileFormatCollection>
    <FileFormat ID="1" PUID="fmt/18" Name="PDF" Version="1.4" MIMEType="application/pdf">
      <Extension>pdf</Extension>
    </FileFormat>
    <FileFormat ID="2" PUID="fmt/354" Name="PDF/A" Version="1b" MIMEType="application/pdf">
      <Extension>pdf</Extension>
      <HasPriorityOverFileFormatID>1</HasPriorityOverFileFormatID>
    </FileFormat>
    <FileFormat ID="3" PUID="fmt/101" Name="XML" Version="1.0" MIMEType="application/xml, text/xml">
      <Extension>xml</Extension>
    </FileFormat>
    <FileFormat ID="4" PUID="fmt/291" Name="OpenDocument Text" Version="1.2" MIMEType="application/vnd.oasis.opendocument.text">
      <Extension>odt</Extension>
    </FileFormat>
    <FileFormat ID="5" PUID="fmt/43" Name="JPEG" Version="1.01" MIMEType="image/jpeg">
      <Extension>jpg</Extension>
      <Extension>jpeg</Extension>
    </FileFormat>
    <FileFormat ID="6" PUID="x-fmt/18" Name="CSV" MIMEType="text/csv">
      <Extension>csv</Extension>
    </FileFormat>
  </FileFormatCollection>
</FFSignatureFile>
