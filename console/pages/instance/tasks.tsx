/** The operations that can be started on an instance. Each asks first, and then leads to its occurrence. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ApiError } from '../../api/http.js';
import { write } from '../../api/live.js';
import type { Instance } from '../../api/model.js';
import { paths } from '../../api/paths.js';
import { textOf } from '../../parts/action.js';
import { Button } from '../../parts/button.js';
import { Choice, Dialog, type Question } from '../../parts/dialog.js';
import { hrefs } from '../../route.js';
import { counted, nameOf } from '../../words.js';

const GRACE_SECONDS = 120;
const MANNERS = {
  GRACEFUL: `Shut the guests down, and wait up to ${GRACE_SECONDS} s`,
  FORCEFUL: 'At once',
};

interface Task extends Question {
  path: string;
  body: (form: FormData) => object;
}

export function Tasks({ instance }: { instance: Instance }): VNode {
  // The task as it was when its dialog opened, so that no refresh changes a form that is being filled in.
  const [asked, ask] = useState<Task | undefined>(undefined);
  const { id, _links, vnfState, topology, openOperation } = instance;
  const name = nameOf(instance.vnfInstanceName, id);
  const has = (state: string): boolean => vnfState === state || topology.vms.some((vm) => vm.state === state);
  const offer = (verb: string, make: (instance: Instance, name: string) => Omit<Task, 'verb'>): VNode => (
    <Button
      key={verb}
      kind={verb === 'Terminate' ? 'danger' : undefined}
      off={openOperation !== undefined}
      title={openOperation && 'Another operation is open.'}
      onClick={() => ask({ verb, ...make(instance, name) })}
    >
      {verb}…
    </Button>
  );
  const submit = async ({ path, body }: Task, form: FormData): Promise<void> => {
    const { headers } = await write('POST', paths.task(id, path), body(form));
    location.hash = hrefs.operation(headers.get('Location')?.split('/').pop() ?? '');
  };
  return (
    <>
      {_links.scale && offer('Scale', scale)}
      {_links.heal && offer('Heal', heal)}
      {_links.operate && has('STOPPED') && offer('Start', start)}
      {_links.operate && has('STARTED') && offer('Stop', stop)}
      {_links.terminate && offer('Terminate', terminate)}
      {asked && <Dialog {...asked} submit={(form) => submit(asked, form)} onClose={() => ask(undefined)} />}
    </>
  );
}

/** To a level and not by steps, so that an automatic scale meanwhile does not add to it. */
function scale({ aspects }: Instance, name: string): Omit<Task, 'verb'> {
  const content = (
    <>
      {aspects.map(({ aspectId, scaleLevel, maxScaleLevel: max }) => (
        <label key={aspectId}>
          <span>
            {aspectId}{' '}
            <span class="muted">
              is at level {scaleLevel}
              {max !== undefined && ` of ${max}`}
            </span>
          </span>
          <input name={aspectId} type="number" required min={0} max={max} defaultValue={String(scaleLevel)} />
        </label>
      ))}
      <p class="muted">A lower level deletes the newest VMs, with their volumes.</p>
    </>
  );
  const body = (form: FormData): object => {
    const scaleInfo = aspects
      .map(({ aspectId }) => ({ aspectId, scaleLevel: Number(textOf(form, aspectId)) }))
      .filter(({ scaleLevel }, index) => scaleLevel !== aspects[index]?.scaleLevel);
    if (scaleInfo.length === 0) throw new ApiError(422, 'That is its present size. Choose another level.');
    return { scaleInfo };
  };
  return { title: `Scale ${name}`, path: 'scale_to_level', content, body };
}

function heal({ topology: { vms } }: Instance, name: string): Omit<Task, 'verb'> {
  const methods = {
    '': 'As the VNFD says',
    REBOOT_ONLY: 'Reboot',
    REDEPLOY_ONLY: 'Redeploy, keeping addresses and data volumes',
    REBOOT_THEN_REDEPLOY: 'Reboot, and redeploy if that does not help',
  };
  const content = (
    <>
      <label>
        VMs
        <select name="vm">
          <option value="">Those that are down, or else all</option>
          {vms.map(({ id, label }) => (
            <option key={id} value={id}>
              {label}
            </option>
          ))}
        </select>
      </label>
      <Choice name="method" title="How" of={methods} />
      <p class="muted">A VM is out of service while it is healed.</p>
    </>
  );
  const body = (form: FormData): object => {
    const [vm, method] = [textOf(form, 'vm'), textOf(form, 'method')];
    return {
      cause: 'Asked for in the console',
      vnfcInstanceId: vm ? [vm] : undefined,
      healScript: method || undefined,
    };
  };
  return { title: `Heal ${name}`, path: 'heal', content, body };
}

function start(_instance: Instance, name: string): Omit<Task, 'verb'> {
  const content = <p>Each of its VMs that is stopped is started.</p>;
  return { title: `Start ${name}?`, path: 'operate', content, body: () => ({ changeStateTo: 'STARTED' }) };
}

function stop({ vms }: Instance, name: string): Omit<Task, 'verb'> {
  const content = (
    <>
      <p>This powers off {counted(vms, 'VM')}. Disks and addresses stay.</p>
      <Choice name="manner" title="How" of={MANNERS} />
    </>
  );
  const body = (form: FormData): object => {
    const stopType = textOf(form, 'manner');
    return { changeStateTo: 'STOPPED', stopType, gracefulStopTimeout: graceFor(stopType) };
  };
  return { title: `Stop ${name}?`, dangerous: true, path: 'operate', content, body };
}

function terminate({ vms }: Instance, name: string): Omit<Task, 'verb'> {
  const content = (
    <>
      <p>
        This deletes {counted(vms, 'VM')}, and the VNF’s own networks and volumes with their data.{' '}
        <strong>It cannot be undone.</strong>
      </p>
      <Choice name="manner" title="How" of={MANNERS} />
    </>
  );
  const body = (form: FormData): object => {
    const terminationType = textOf(form, 'manner');
    return { terminationType, gracefulTerminationTimeout: graceFor(terminationType) };
  };
  return { title: `Terminate ${name}?`, dangerous: true, path: 'terminate', content, body };
}

function graceFor(manner: string): number | undefined {
  return manner === 'GRACEFUL' ? GRACE_SECONDS : undefined;
}
