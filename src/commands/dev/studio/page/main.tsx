import { type ReactNode, useState } from 'react';
import { createRoot } from 'react-dom/client';
import { hasErrors } from '../../../../model/diagnostic.ts';
import type { AppView } from '../protocol/appView.ts';
import { MutatePage } from './mutate/MutatePage.tsx';
import { ActivityPage } from './reports/ActivityPage.tsx';
import { DiagnosticsPage } from './reports/DiagnosticsPage.tsx';
import { EscalationsPage } from './reports/EscalationsPage.tsx';
import { useSearch } from './reports/useSearch.ts';
import { SchemaPage } from './schema/SchemaPage.tsx';
import { linkTo, useRoute } from './state/browser.ts';
import { useFeed } from './state/feed.ts';
import { StudioContext, useNewStudio } from './state/studio.ts';
import { type Page, PAGES, TopBar } from './TopBar.tsx';
import { Empty } from './ui/parts.tsx';
import { ViewPage } from './view/ViewPage.tsx';

const RUNS_THE_APP: Page[] = ['view', 'mutate', 'escalations'];

function Root(): ReactNode {
  const feed = useFeed();
  const search = useSearch();
  const [first = '', ...route] = useRoute();
  const page = (Object.hasOwn(PAGES, first) ? first : 'schema') as Page;
  const { app, diagnostics, operations, isConnected, question } = feed;
  const reply = search.last?.dataVersion.version === app?.version ? search.last?.reply : undefined;
  const found = reply && 'value' in reply ? reply.value : undefined;

  const content = {
    schema: <SchemaPage route={route} />,
    view: <ViewPage route={route} />,
    mutate: <MutatePage route={route} />,
    activity: <ActivityPage operations={operations} />,
    diagnostics: <DiagnosticsPage diagnostics={diagnostics} />,
    escalations: <EscalationsPage search={search} progress={feed.progress} />,
  }[page];
  const needsApp = page !== 'activity' && page !== 'diagnostics';

  return (
    <>
      <TopBar
        page={page}
        feed={feed}
        findings={
          found
            ? found.findings.length + new Set(found.openAccess.map(({ table }) => table)).size
            : 0
        }
      />
      {!isConnected && (
        <p className="banner bad" role="alert">
          <code>zerogen dev</code> has stopped. When it runs again, open the URL that it prints.
        </p>
      )}
      {isConnected && question && (
        <p className="banner warn" role="alert">
          <code>zerogen dev</code> waits for your answer in its terminal: <q>{question}</q>{' '}
          {app && 'Until then, this is the app as it was before your save.'}
        </p>
      )}
      {hasErrors(diagnostics) && needsApp && (
        <p className="banner bad">
          The last save has <a href={linkTo('diagnostics')}>errors</a>.{' '}
          {app && 'This is the app as it was before them.'}
        </p>
      )}
      <main>
        {app ? (
          <WithApp app={app} feed={feed} runsApp={RUNS_THE_APP.includes(page)}>
            {content}
          </WithApp>
        ) : needsApp ? (
          <Empty icon="table" title="Waiting for the app to be generated" />
        ) : (
          content
        )}
      </main>
    </>
  );
}

interface Props {
  app: AppView;
  feed: { revision: number; writes: number };
  runsApp: boolean;
  children: ReactNode;
}

/** The app's code is loaded only once a page needs it. */
function WithApp({ app, feed, runsApp, children }: Props): ReactNode {
  const [wasNeeded, setNeeded] = useState(false);
  if (runsApp && !wasNeeded) setNeeded(true);
  const studio = useNewStudio(app, feed, wasNeeded);
  if (runsApp && studio.error) {
    return (
      <Empty icon="alert" title="The app cannot be run">
        {studio.error}
      </Empty>
    );
  }
  if (runsApp && !studio.isReady) return <Empty icon="pulse" title="Loading the app…" />;
  return <StudioContext value={studio}>{children}</StudioContext>;
}

createRoot(document.getElementById('root')!).render(<Root />);
