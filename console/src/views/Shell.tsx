// What surrounds every view: the search box, where one works, and the menu.
import {
  ActionIcon,
  AppShell,
  Badge,
  Burger,
  Button,
  Group,
  Menu,
  NavLink,
  Select,
  Stack,
  Text,
  TextInput,
} from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import {
  Braces,
  CalendarClock,
  FileSearch,
  House,
  LogOut,
  type LucideIcon,
  Search,
  Settings,
  Upload,
  User,
} from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { useLocation, useSearchParams } from "react-router";
import { Link, useGo } from "../api/address";
import { type Choice, serverUrl, signOut } from "../api/credentials";
import { type Session, useSession } from "../api/session";
import { ALL, addressOf, COLLECTIONS, type TypeName } from "../collections";
import mark from "../mark.svg";
import { useNames } from "../parts/Reference";
import { actorName } from "../parts/Value";
import { label, t } from "../words";

export const importable = ({ may }: Session) => ALL.filter((each) => each.template && may("create", each));
export const isAdministrator = ({ may }: Session) =>
  may("update", COLLECTIONS.Context, true) || may("list", COLLECTIONS.ApiKey, true);

type Entry = { to: string; name: string; icon: LucideIcon };

function menuOf(session: Session): [string, Entry[]][] {
  const lists = (...types: TypeName[]) =>
    types
      .map((type) => COLLECTIONS[type])
      .filter((each) => session.may("list", each))
      .map((each) => ({ to: addressOf(each), name: label(each.all), icon: each.icon }));
  const when = (isOpen: boolean, to: string, name: string, icon: LucideIcon) => (isOpen ? [{ to, name, icon }] : []);
  return [
    [
      "",
      [
        { to: "/", name: t("Home"), icon: House },
        ...when(importable(session).length > 0, "/import", t("Import a file"), Upload),
        ...when(session.has("ingests:create"), "/transfer", t("Check a transfer"), FileSearch),
        ...lists("Operation"),
      ],
    ],
    [
      t("Contracts and profiles"),
      lists("IngestContract", "AccessContract", "ManagementContract", "Profile", "ArchiveUnitProfile"),
    ],
    [t("Reference lists"), lists("Agency", "FileRule", "FileFormat", "OntologyTerm")],
    [
      t("Holdings"),
      [
        ...lists("ArchiveUnit"),
        ...when(session.may("list", COLLECTIONS.ArchiveUnit), "/due", t("What falls due"), CalendarClock),
        ...lists("AccessionRegisterSummary", "AccessionRegisterDetail"),
      ],
    ],
    [
      t("Platform"),
      [
        ...when(isAdministrator(session), "/administration", t("Administration"), Settings),
        ...lists("Context", "SecurityProfile", "ApiKey"),
      ],
    ],
  ];
}

function SearchBox() {
  const navigate = useGo();
  const isSearching = useLocation().pathname === "/search";
  const asked = useSearchParams()[0].get("q");
  const shown = isSearching ? (asked ?? "") : "";
  const [typed, setTyped] = useState<string>();
  const go = (q: string) => navigate(`/search?${new URLSearchParams({ q })}`, { replace: isSearching });
  return (
    <search className="search">
      <TextInput
        type="search"
        aria-label={t("Search everything")}
        placeholder={t("Search everything")}
        leftSection={<Search />}
        maxLength={500}
        value={typed ?? shown}
        onBlur={() => setTyped(undefined)}
        onChange={(event) => {
          setTyped(event.target.value);
          go(event.target.value);
        }}
      />
    </search>
  );
}

function Whereabouts({ isInMenu }: { isInMenu?: boolean }) {
  const { viewer, tenants, scope, switchTo } = useSession();
  const contracts = viewer.accessContractIdentifiers;
  const nameOf = useNames(contracts.map((key) => ["AccessContract", key]));
  const select = (choice: Choice, name: string, width: number, data: { value: string; label: string }[]) => (
    <Select
      label={name}
      className={isInMenu ? undefined : "inline"}
      styles={{ wrapper: { width: isInMenu ? undefined : width } }}
      size={isInMenu ? "sm" : "xs"}
      comboboxProps={isInMenu ? {} : { width: Math.max(width, 260), position: "bottom-end" }}
      allowDeselect={false}
      searchable={data.length > 12}
      limit={100}
      data={data}
      value={String(scope[choice] ?? "")}
      onChange={(value) => switchTo(choice, value ?? "")}
    />
  );
  return (
    <>
      {viewer.contextIdentifiers.length > 1 &&
        select(
          "context",
          label("context"),
          130,
          viewer.contextIdentifiers.map((value) => ({ value, label: value })),
        )}
      {select(
        "tenant",
        label("tenant"),
        104,
        tenants.map(({ id, isAdmin }) => ({ value: String(id), label: isAdmin ? `${id} (admin)` : String(id) })),
      )}
      {contracts.length > 0 &&
        select("accessContract", label("AccessContract"), 190, [
          ...(viewer.fullAccess ? [{ value: "", label: t("None: see everything") }] : []),
          ...contracts.map((value) => ({ value, label: nameOf("AccessContract", value) ?? value })),
        ])}
    </>
  );
}

function Account() {
  return (
    <Menu position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <ActionIcon variant="light" radius="xl" size="lg" aria-label={t("Account")}>
          <User />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown maw="90vw">
        <Menu.Label>{actorName(useSession().viewer.actor)}</Menu.Label>
        <Menu.Item component="a" href={serverUrl("graphql")} leftSection={<Braces />}>
          {t("GraphQL explorer")}
        </Menu.Item>
        <Menu.Item leftSection={<LogOut />} onClick={signOut}>
          {t("Sign out")}
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}

export function Shell({ children }: { children: ReactNode }) {
  const session = useSession();
  const { pathname } = useLocation();
  const [isOpen, { toggle, close }] = useDisclosure();
  const main = useRef<HTMLElement>(null);
  const seen = useRef(pathname);

  // As a new document would: back to the top, and the keyboard with it.
  useEffect(() => {
    if (seen.current !== pathname && pathname !== "/search") main.current?.focus({ preventScroll: true });
    seen.current = pathname;
    scrollTo(0, 0);
  }, [pathname]);

  return (
    <AppShell header={{ height: 56 }} navbar={{ width: 244, breakpoint: "md", collapsed: { mobile: !isOpen } }}>
      <AppShell.Header className="header">
        <Button className="skip" onClick={() => main.current?.focus()}>
          {t("Skip to the content")}
        </Button>
        <Burger
          hiddenFrom="md"
          size="sm"
          opened={isOpen}
          onClick={toggle}
          aria-label={t("Menu")}
          aria-expanded={isOpen}
        />
        <Link to="/" className="brand" aria-label="MasterData" onClick={close}>
          <img src={mark} alt="" width={28} height={28} />
          <span className="wide">MasterData</span>
        </Link>
        <Badge hiddenFrom="md" className="badge info">
          {t("Tenant {tenant}", { tenant: session.scope.tenant ?? "" })}
        </Badge>
        <SearchBox />
        <Group visibleFrom="md" gap="md" wrap="nowrap" ml="auto">
          <Whereabouts />
        </Group>
        <Account />
      </AppShell.Header>
      <AppShell.Navbar className="menu" data-closed={!isOpen || undefined} aria-label={t("Menu")}>
        <Stack hiddenFrom="md" gap="xs" px="xs" pb="sm">
          <Whereabouts isInMenu />
        </Stack>
        {menuOf(session).map(([title, links]) => (
          <div key={title}>
            {title && links.length > 0 && <Text className="menu-title">{title}</Text>}
            {links.map(({ to, name, icon: Icon }) => {
              const isHere = `${pathname}/`.startsWith(`${to}/`);
              return (
                <NavLink
                  key={to}
                  component={Link}
                  to={to}
                  label={name}
                  leftSection={<Icon />}
                  aria-current={isHere ? "page" : undefined}
                  onClick={close}
                />
              );
            })}
          </div>
        ))}
      </AppShell.Navbar>
      <AppShell.Main ref={main} tabIndex={-1}>
        <div className="content" key={JSON.stringify([session.scope, pathname])}>
          {children}
        </div>
      </AppShell.Main>
    </AppShell>
  );
}
