// The types, fields and values of the API, in English and in French. The server's messages use the same labels.
import labels from "../../../archive/core/languages/labels.json" with { type: "json" };

export type Label = keyof typeof labels;
export const LABELS = labels as unknown as Record<Label, [english: string, french: string]>;
