import { setMaxListeners } from 'node:events';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import type { EgressRule } from '../../../clients/http/egress.js';
import type { AgentLink, Assignment } from '../../../schemas/agent-protocol.js';
import { messageOf } from '../../../schemas/errors.js';
import { snmpSampler } from '../snmp/sampler.js';
import { probeHttp } from './http.js';
import { Pinger } from './icmp.js';
import { unable, type Outcome, type Sampler, type Target } from './outcome.js';
import { probeTcp } from './tcp.js';
import { VimStateReader } from './vim-state.js';

const SHORTEST_TIMEOUT_MS = 1000;
const LONGEST_TIMEOUT_MS = 4000;

/** Told of each probe that has ended. */
export type ProbeWatcher = (kind: Assignment['probe']['kind'], outcome: Outcome['kind'], seconds: number) => void;

/** The one way to a probe, so that no target gets past the guard. Its samplers never reject. */
export class Probes {
  private readonly allows: EgressRule;
  private readonly pinger: Pinger;
  private readonly vim: VimStateReader;
  private readonly onProbe?: ProbeWatcher;

  constructor(options: {
    link: AgentLink;
    allows: EgressRule;
    path?: string;
    signal: AbortSignal;
    onProbe?: ProbeWatcher;
  }) {
    // Each call and each child process that is under way listens to it.
    setMaxListeners(0, options.signal);
    this.allows = options.allows;
    this.onProbe = options.onProbe;
    this.pinger = new Pinger(options.path, options.signal);
    this.vim = new VimStateReader(options.link, options.signal);
  }

  samplerOf(assignment: Assignment): Sampler {
    const sampler = this.choose(assignment);
    return async () => {
      const began = performance.now();
      const outcome = await sampler().catch((error: unknown) =>
        unable(`The probe failed in the agent: ${messageOf(error)}.`),
      );
      this.onProbe?.(assignment.probe.kind, outcome.kind, (performance.now() - began) / 1000);
      return outcome;
    };
  }

  vimStateOf(assignment: Assignment): Sampler {
    return this.vim.samplerOf(assignment);
  }

  private choose(assignment: Assignment): Sampler {
    const { probe } = assignment;
    if (probe.kind === 'vim') return this.vimStateOf(assignment);
    const target = this.targetOf(assignment);
    if (typeof target === 'string') return () => Promise.resolve(unable(target));
    switch (probe.kind) {
      case 'icmp':
        return () => this.pinger.ping(target);
      case 'tcp':
        return () => probeTcp(target, probe.port);
      case 'http':
        return () => probeHttp(target, probe);
      case 'snmp':
        return snmpSampler(target, probe);
    }
  }

  /** Or why there is none. */
  private targetOf({ address: given, periodSeconds }: Assignment): Target | string {
    if (given === undefined) return "The VM has no address to probe. Check the KPI's nicid and address_id.";
    if (!isIP(given) || given.includes('%') || !ipaddr.isValid(given)) {
      return "The VM's address is not a plain IP address. Check its port on the VIM.";
    }
    const parsed = ipaddr.process(given);
    const address = parsed.toString();
    if (!this.allows(address)) {
      return `The outbound guard forbids probing ${address}. If that address is meant, add it to the agent's egress.allow (VNFM_EGRESS_ALLOW).`;
    }
    const timeoutMs = Math.min(Math.max(periodSeconds * 800, SHORTEST_TIMEOUT_MS), LONGEST_TIMEOUT_MS);
    return { address, family: parsed.kind() === 'ipv4' ? 4 : 6, timeoutMs };
  }
}
