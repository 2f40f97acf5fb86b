/** The frame around every page: the login, the navigation, and the word that the server is away. */
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { refresh, useLive } from './api/live.js';
import type { Caller, Totals } from './api/model.js';
import { paths } from './api/paths.js';
import { hasToken, loginWanted, logOut } from './api/session.js';
import { AgentsPage } from './pages/agents.js';
import { AlarmsPage } from './pages/alarms.js';
import { InstancePage } from './pages/instance/page.js';
import { InstancesPage } from './pages/instances.js';
import { LoginPage } from './pages/login.js';
import { OperationPage } from './pages/operation/page.js';
import { OperationsPage } from './pages/operations.js';
import { focusContent, MayWrite } from './parts/action.js';
import { Brand, Empty, Notice } from './parts/layout.js';
import { Away, Loaded } from './parts/loaded.js';
import { route, type Route } from './route.js';
import { useShared } from './shared.js';
import { compact } from './words.js';

const ROLE_MS = 15_000;

export function App(): VNode {
  const wanted = useShared(loginWanted);
  return wanted ? <LoginPage reason={wanted.reason} /> : <Frame />;
}

function Frame(): VNode {
  const [caller, here] = [useLive<Caller>(paths.caller, ROLE_MS), useShared(route)];
  const { data: totals, error, readAt } = useLive<Totals>(paths.totals);
  const away = error?.isOutage === true && readAt !== undefined;
  // The server's return has everything read again.
  useEffect(() => (away ? refresh : undefined), [away]);
  const place = `${here.section}/${here.id ?? ''}`;
  const before = useRef(place);
  useLayoutEffect(() => {
    if (before.current === place) return;
    before.current = place;
    scrollTo(0, 0);
    focusContent();
  }, [place]);
  const tab = (section: string, title: string, count = 0, meaning = ''): VNode => (
    <a href={`#/${section}`} aria-current={here.section === section ? 'page' : undefined}>
      {title}
      {count > 0 && (
        <span class="count" role="img" title={`${count} ${meaning}`}>
          {compact(count)}
        </span>
      )}
    </a>
  );
  return (
    <>
      <header>
        <Brand />
        <nav aria-label="Pages">
          {tab('instances', 'Instances')}
          {tab('operations', 'Operations', totals?.waitingOperations, 'waiting for a decision')}
          {tab('alarms', 'Alarms', totals?.unacknowledgedAlarms, 'not acknowledged')}
          {tab('agents', 'Agents')}
        </nav>
        <div class="account">
          {caller.data?.clientId && (
            <span>
              {caller.data.clientId}
              {caller.data.role !== 'full' && ` (${caller.data.role})`}
            </span>
          )}
          {hasToken() && <button onClick={() => logOut()}>Log out</button>}
        </div>
      </header>
      <main tabIndex={-1}>
        {away && (
          <div class="outage">
            <Notice tone="warn">
              <strong>Not updated since {readAt.toLocaleTimeString()}.</strong> {error.message} The console keeps
              trying.
            </Notice>
          </div>
        )}
        <Loaded live={{ ...caller, error: caller.data ? undefined : caller.error }}>
          {({ role }) => (
            <MayWrite.Provider value={role === 'full'}>
              <Away.Provider value={away}>
                <Guarded key={place}>{pageAt(here, totals)}</Guarded>
              </Away.Provider>
            </MayWrite.Provider>
          )}
        </Loaded>
      </main>
    </>
  );
}

function pageAt({ section, id }: Route, totals?: Totals): VNode {
  if (section === 'instances') return id ? <InstancePage id={id} /> : <InstancesPage totals={totals} />;
  if (section === 'operations') return id ? <OperationPage id={id} /> : <OperationsPage totals={totals} />;
  if (section === 'alarms') return <AlarmsPage totals={totals} />;
  if (section === 'agents') return <AgentsPage />;
  return <Empty title="There is no such page">Choose one of those above.</Empty>;
}

/** A page that fails must not freeze, and so pass for one that is up to date. */
function Guarded({ children }: { children: ComponentChildren }): VNode {
  const [error] = useErrorBoundary(reportError) as [Error | undefined, unknown];
  if (!error) return <>{children}</>;
  return <Empty title="This page failed">{error.message}. Reload it: the server may have been upgraded.</Empty>;
}
