import { useQuery } from "@apollo/client/react";
import { Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useSearchParams } from "react-router";
import { COLLECTIONS, collectionNamed } from "../collections";
import { graphql } from "../generated";
import { Card, Page } from "../parts/Page";
import { Reference } from "../parts/Reference";
import { Empty, Loaded } from "../parts/States";
import { label, t } from "../words";

const MOST = 50;
const SEARCH = graphql(
  `query Search($text: String!, $first: Int!) { search(text: $text, first: $first) { collection identifier name } }`,
);

export function Search() {
  const [text] = useDebouncedValue(useSearchParams()[0].get("q") ?? "", 150);
  const query = useQuery(SEARCH, { variables: { text, first: MOST } });
  return (
    <Page title={t("Search")} about={t("By identifier, or by the beginnings of words, whatever their accents.")}>
      <Card>
        <Loaded query={query}>
          {({ search }) => (
            <>
              {!search.length && (
                <Empty>{text.trim() ? t("Nothing matches.") : t("Type in the search box above.")}</Empty>
              )}
              <ul className="hits">
                {search.map(({ collection, identifier, name }) => {
                  const to = collectionNamed(collection) ?? COLLECTIONS.ArchiveUnit;
                  return (
                    <li key={to.type + identifier}>
                      <to.icon size={18} />
                      <Reference to={to} id={identifier} name={name || identifier} />
                      <span className="nothing">{label(to.type)}</span>
                    </li>
                  );
                })}
              </ul>
              {search.length === MOST && (
                <Text size="sm" c="dimmed" mt="sm">
                  {t("These are the first {count}. Add a word to narrow them down.", { count: MOST })}
                </Text>
              )}
            </>
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
