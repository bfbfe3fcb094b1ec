// The form that a text must have: a ready-made one or a regular expression, and a box to try it in.
import { NumberInput, Select, Stack, TextInput } from "@mantine/core";
import { useState } from "react";
import { type Sentence, t } from "../words";
import { clearing } from "./Picker";

/** Each means the same in a unit profile and in an archive profile. */
const READY: [Sentence, string][] = [
  ["Digits only", "[0-9]+"],
  ["A year, such as 2024", "[0-9]{4}"],
  ["Capitals and digits, such as AB12", "[A-Z0-9]+"],
  ["A year and a number, such as 2024-017", "[0-9]{4}-[0-9]+"],
  ["An e-mail address", "[^@ ]+@[^@ ]+\\.[^@ ]+"],
];
const [DIGITS, OWN] = ["digits", "own"];
const SO_MANY_DIGITS = /^\[0-9\]\{(\d+)\}$/;

/** `isWhole` is for an archive profile, whose patterns need no ^ and $ to hold for the whole text. */
function bodyOf(pattern: string, isWhole: boolean) {
  return /^\^(.*)\$$/.exec(pattern)?.[1] ?? (isWhole ? pattern : undefined);
}

export function patternInWords(pattern: string, isWhole = false) {
  const body = bodyOf(pattern, isWhole) ?? "";
  const digits = SO_MANY_DIGITS.exec(body)?.[1];
  const ready = READY.find(([, each]) => each === body)?.[0];
  if (digits) return t("Exactly {count} digit|Exactly {count} digits", { count: digits });
  return ready ? t(ready) : t("Of the form {pattern}", { pattern });
}

function verdict(pattern: string, text: string, isWhole: boolean) {
  try {
    return t(
      new RegExp(isWhole ? `^(?:${pattern})$` : pattern).test(text) ? "It would be accepted." : "It would be refused.",
    );
  } catch {
    return t("This expression cannot be tried here.");
  }
}

type PatternProps = { value?: string | null; isWhole?: boolean; onChange: (pattern: string | null) => void };

export function PatternInput({ value, isWhole = false, onChange }: PatternProps) {
  const [asked, setAsked] = useState<string | null>(null);
  const [tried, setTried] = useState("");
  const body = value ? bodyOf(value, isWhole) : undefined;
  const digits = SO_MANY_DIGITS.exec(body ?? "")?.[1];
  const known = READY.find(([, each]) => each === body)?.[1] ?? (digits && DIGITS);
  const form = asked ?? known ?? (value ? OWN : null);
  const whole = (text: string) => onChange(isWhole ? text : `^${text}$`);

  function choose(choice: string | null) {
    setAsked(choice);
    if (choice === null) onChange(null);
    else if (choice !== OWN) whole(choice === DIGITS ? "[0-9]{6}" : choice);
  }

  // Words that describe a form, such as "6 digits", are a valid expression that matches only those words.
  const isPlainWords = form === OWN && !!value && !/[\\[\]()|*+?{^$]/.test(value);
  return (
    <Stack gap="xs">
      <Select
        {...clearing()}
        label={t("Form of the text")}
        placeholder={t("Any")}
        data={[
          { value: DIGITS, label: t("A fixed number of digits") },
          ...READY.map(([words, each]) => ({ value: each, label: t(words) })),
          { value: OWN, label: t("A regular expression of my own") },
        ]}
        value={form}
        onChange={choose}
      />
      {form === DIGITS && (
        <NumberInput
          label={t("How many digits")}
          min={1}
          max={99}
          allowDecimal={false}
          hideControls
          value={Number(digits)}
          onChange={(count) => Number(count) > 0 && whole(`[0-9]{${count}}`)}
        />
      )}
      {form === OWN && (
        <TextInput
          label={t("Regular expression")}
          error={
            isPlainWords &&
            t("This is no description: it accepts only a text that has these very words. Choose a form above.")
          }
          value={value ?? ""}
          onChange={(event) => onChange(event.target.value || null)}
        />
      )}
      {value && (
        <TextInput
          label={t("Try a value")}
          description={tried && <span role="status">{verdict(value, tried, isWhole)}</span>}
          value={tried}
          onChange={(event) => setTried(event.target.value)}
        />
      )}
    </Stack>
  );
}
