import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { useLive } from '../../api/live.js';
import { hasEnded, RUNNING, type Operation } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { MayWrite } from '../../parts/action.js';
import { Facts, Heading, Notice, Section } from '../../parts/layout.js';
import { Loaded } from '../../parts/loaded.js';
import { Status } from '../../parts/status.js';
import { Ago } from '../../parts/time.js';
import { hrefs } from '../../route.js';
import { nameOf, wordsFor } from '../../words.js';
import { requester, timeTaken } from '../operations.js';
import { Changes } from './changes.js';
import { Decisions } from './decisions.js';
import { Steps, WATCHING_MS } from './steps.js';

const SELDOM_MS = 30_000;

export function OperationPage({ id }: { id: string }): VNode {
  return (
    <Loaded live={useLive<Operation>(paths.operation(id), pauseAfter)}>
      {(operation) => <Details operation={operation} />}
    </Loaded>
  );
}

function pauseAfter(operation: Operation): number {
  return hasEnded(operation) ? SELDOM_MS : WATCHING_MS;
}

function Details({ operation }: { operation: Operation }): VNode {
  const { id, operationState, vnfInstanceId, error, warnings = [], operationParams = {}, workflowUrl } = operation;
  const [named] = useLive<Operation[]>(`${paths.operations}?exclude_default&id=${id}`, SELDOM_MS).data ?? [];
  const running = RUNNING.includes(operationState);
  const facts = {
    Instance: <a href={hrefs.instance(vnfInstanceId)}>{nameOf(named?.vnfInstanceName, vnfInstanceId)}</a>,
    Started: <Ago time={operation.startTime} />,
    Took: timeTaken(operation),
    By: requester(operation),
    Workflow: /^https?:/.test(workflowUrl ?? '') && (
      <a href={workflowUrl} target="_blank" rel="noreferrer">
        Open in Temporal
      </a>
    ),
    Id: <code>{id}</code>,
  };
  const state = (
    <span role="status" aria-label="State">
      <Status of={operationState} />
    </span>
  );
  return (
    <>
      <Heading title={wordsFor(operation.operation)} beside={state}>
        {useContext(MayWrite) && <Decisions operation={operation} />}
      </Heading>
      <Facts of={facts} />
      {operation.isCancelPending && <Notice tone="busy">It is being cancelled.</Notice>}
      {error && (
        <Notice tone={running ? 'warn' : 'bad'}>
          <strong>{running ? 'The earlier failure' : 'Cause'}</strong> <code>{error.title}</code>
          <p class="verbatim">{error.detail}</p>
          {operationState === 'FAILED_TEMP' && (
            <p class="muted">It waits in FAILED_TEMP, and holds its VNF, until it is retried, rolled back or failed.</p>
          )}
        </Notice>
      )}
      {warnings.length > 0 && (
        <Notice tone="warn">
          {warnings.map((warning) => (
            <p key={warning}>{warning}</p>
          ))}
        </Notice>
      )}
      {running && (
        <Section title="Steps">
          <Steps operation={operation} />
        </Section>
      )}
      {!running && (
        <Section title={operationState === 'FAILED_TEMP' ? 'Changes so far' : 'Changes'}>
          <Changes operation={operation} />
        </Section>
      )}
      {Object.keys(operationParams).length > 0 && (
        <details>
          <summary>Request</summary>
          <pre class="card">{JSON.stringify(operationParams, undefined, 2)}</pre>
        </details>
      )}
    </>
  );
}
