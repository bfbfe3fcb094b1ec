schema: ../../schema.graphql
documents: client.ts
importExtension: .js
generates:
  generated/:
    preset: client
    config:
      useTypeImports: true
      strictScalars: true
      scalars: { DateTime: string, Date: string, Long: number, JSON: unknown, Upload: Blob }
