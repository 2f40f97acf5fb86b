import { INSTANCES, OCCURRENCES } from './api.js';
import { checkInstance } from './checker/checker.js';
import { hasEnded } from './checker/states.js';
import type { Dice } from './dice.js';
import { within } from './patience.js';
import type { Stage } from './stage.js';
import type { Vim } from './world/vim.js';
import { chooseRequest, TERMINATE, VNFD_ID, type Request } from './world/vnf.js';

/** A client with one VNF. It knows only what the API tells it, and a request without an answer may yet take effect. */
export class Tenant {
  /** How many of its operations have ended. */
  ended = 0;
  /** After a violation it leaves its VNF as evidence. */
  halted = false;
  private id = '';
  private readonly password: string;

  constructor(
    readonly name: string,
    private readonly stage: Stage,
    private readonly dice: Dice,
    private readonly vim: Vim,
  ) {
    this.password = stage.secrets.make('a day-0 password');
  }

  /** Runs one operation to its end, has the result checked, and gives the seconds that the operation took. */
  async operate(request?: Request): Promise<number> {
    const { api } = this.stage;
    this.id ||= await this.create();
    const deployment = { connection: this.vim.connection, password: this.password };
    const chosen = request ?? chooseRequest(this.dice, await api.get(`${INSTANCES}/${this.id}`), deployment);
    let last = await this.run(chosen);
    // Giving up leaves a VNF half made, and all that is promised then is that it can be terminated.
    while (last?.operationState === 'FAILED') last = await this.run(TERMINATE);
    if (!last || !(await checkInstance(this.stage, this.vim, this.id))) this.halted = true;
    return last ? (Date.parse(last.stateEnteredTime) - Date.parse(last.startTime)) / 1000 : NaN;
  }

  /** Terminates its VNF, and deletes each instance of its name: a creation without an answer may have made more. */
  async leave(): Promise<void> {
    const { api, ledger, journal } = this.stage;
    for (const { id, instantiationState } of await api.get(`${INSTANCES}?filter=(eq,vnfInstanceName,${this.name})`)) {
      ledger.instances.add((this.id = id));
      if (instantiationState === 'INSTANTIATED') await this.run(TERMINATE);
      const { status, body } = await api.insist('DELETE', `${INSTANCES}/${id}`, undefined, [204, 404, 409]);
      if (status === 409) journal.report({ rule: 'locked', detail: `${id} cannot be deleted: ${body.detail}` });
      else ledger.deleted.add(id);
    }
  }

  private async create(): Promise<string> {
    const { api, ledger } = this.stage;
    const { body } = await api.insist('POST', INSTANCES, { vnfdId: VNFD_ID, vnfInstanceName: this.name }, [201]);
    ledger.instances.add(body.id);
    return body.id;
  }

  /** Gives the occurrence as it ended, or nothing after a violation. */
  private async run(request: Request): Promise<any> {
    const { api, journal, patience, grace } = this.stage;
    const id = await this.submit(request);
    if (!id) return undefined;
    journal.note(`${this.name} (${this.id}): ${request.task} is ${id}`);
    const path = `${OCCURRENCES}/${id}`;
    if (!(await within(grace, () => api.get(path)))) {
      journal.report({ rule: 'ended', detail: `Occurrence ${id} was accepted, and is not found.` });
      return undefined;
    }
    const ways = ['retry', 'rollback', ...(request.task === 'terminate' ? [] : ['rollback', 'fail'])];
    const way = request === TERMINATE ? 'retry' : this.dice.pick(ways);
    let now: any;
    const ended = await within(patience, async () => {
      now = await api.get(path);
      if (now?.operationState === 'FAILED_TEMP') await api.send('POST', `${path}/${way}`, undefined, [200, 202, 409]);
      return now && hasEnded(now);
    });
    journal.note(`${this.name}: ${id} is ${now?.operationState}`);
    if (ended) this.ended++;
    else journal.report({ rule: 'ended', detail: `${id} is still ${now?.operationState} after ${patience} s.` });
    return ended ? now : undefined;
  }

  /** Sends the request until an occurrence has come of it. */
  private async submit({ task, body }: Request): Promise<string | undefined> {
    const { api, ledger, journal, patience, grace } = this.stage;
    const [method, path] = task === 'modify' ? ['PATCH', this.id] : ['POST', `${this.id}/${task}`];
    const before = await api.occurrences(this.id);
    let refusedSince: number | undefined;
    let id: string | undefined = before.find((one) => !hasEnded(one))?.id;
    let sent = false;
    await within(patience, async () => {
      if (sent) id = (await api.occurrences(this.id))[before.length]?.id;
      if (id) return true;
      sent = true;
      const reply = await api.send(method, `${INSTANCES}/${path}`, body, [202, 409]);
      if (reply.status === 202) ledger.accepted.add((id = reply.id!));
      refusedSince = reply.status >= 400 && reply.status < 500 ? (refusedSince ?? Date.now()) : undefined;
      return id ?? (refusedSince && Date.now() - refusedSince > grace * 1000);
    });
    if (!id) journal.report({ rule: 'locked', detail: `Instance ${this.id} does not accept ${task}.` });
    return id;
  }
}
