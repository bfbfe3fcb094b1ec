import type { RouteObject } from "react-router";
import { ALL } from "./collections";
import { Crash, NotFound } from "./parts/States";
import { Administration } from "./views/Administration";
import { Due } from "./views/Due";
import { Edit } from "./views/Edit";
import { Gate } from "./views/Gate";
import { Grant } from "./views/Grant";
import { Home } from "./views/Home";
import { Import } from "./views/Import";
import { List } from "./views/List";
import { RecordPage } from "./views/RecordPage";
import { Search } from "./views/Search";
import { Transfer } from "./views/Transfer";

/** `failure` is what went wrong in signing in, if anything. */
export function routes(failure: unknown): RouteObject[] {
  const views = [
    { index: true, element: <Home /> },
    { path: "search", element: <Search /> },
    { path: "import", element: <Import /> },
    { path: "transfer", element: <Transfer /> },
    { path: "due", element: <Due /> },
    { path: "application", element: <Grant /> },
    { path: "administration", element: <Administration /> },
    ...ALL.flatMap((each) => [
      { path: each.path, element: <List collection={each} /> },
      { path: `${each.path}/~new`, element: <Edit collection={each} /> },
      { path: `${each.path}/:key`, element: <RecordPage collection={each} /> },
      { path: `${each.path}/:key/edit`, element: <Edit collection={each} /> },
    ]),
    { path: "*", element: <NotFound /> },
  ];
  return [{ element: <Gate failure={failure} />, children: [{ errorElement: <Crash />, children: views }] }];
}
