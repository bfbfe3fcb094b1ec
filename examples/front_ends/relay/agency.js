// Read by relay-compiler alone. In an application, its Babel plugin puts each artifact in the place of its text.
graphql`
  query agencyLiveQuery {
    agency(identifier: "FRAD999_DRH") { id name version ...agencyUnits }
  }
`;
graphql`
  query agencyPastQuery($then: DateTime!) {
    first: agency(identifier: "FRAD999_DRH", version: 0) { id name version }
    dated: agency(identifier: "FRAD999_DRH", asOf: $then) { id name version }
  }
`;
graphql`
  mutation agencyRenameMutation($name: String!, $version: Int!, $dry: Boolean!) {
    updateAgency(identifier: "FRAD999_DRH", patch: { name: $name }, expectedVersion: $version, dryRun: $dry) {
      ok
      records { id name version }
    }
  }
`;
graphql`
  fragment agencyUnits on Agency
  @refetchable(queryName: "agencyUnitsQuery")
  @argumentDefinitions(first: { type: "Int", defaultValue: 1 }, after: { type: "String" }) {
    archiveUnits(first: $first, after: $after) @connection(key: "agency_archiveUnits") {
      edges { node { id } }
    }
  }
`;
