schema: ../schema.graphql
documents: ["src/**/*.{ts,tsx}", "!src/generated/**"]
config:
  useTypeImports: true
  strictScalars: true
  scalars: { DateTime: string, Date: string, Long: number, JSON: unknown, Upload: Blob }
generates:
  src/generated/:
    preset: client
    presetConfig: { fragmentMasking: false }
  src/generated/schema.ts:
    plugins: [typescript]
    config: { enumsAsConst: true, skipTypename: true, disableDescriptions: true }
