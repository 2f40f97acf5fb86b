import { LIMITS } from '../limits.js';
import type { Element, Topology } from './topology.js';
import { type Content, UNKNOWN, type Value } from './value.js';
import type { Yaml } from './yaml.js';

/** Gives nothing if the result is unknown. `call` is the value that holds the call. */
type ToscaFunction = (call: Value, args: Value[], topology: Topology) => Value | undefined;

const FUNCTIONS = new Map<string, ToscaFunction>([
  ['get_input', getInput],
  ['get_property', getProperty],
  ['concat', (call, args) => joined(call, args, '')],
  ['join', join],
  ['get_attribute', unsupported],
  ['get_artifact', getArtifact],
  ['get_operation_output', unsupported],
  ['get_nodes_of_type', unsupported],
  ['token', unsupported],
]);

/** The function's name and its arguments, if this is a call. */
export function callOf(written: Content): [string, Yaml] | undefined {
  return written instanceof Map && written.size === 1 ? [...written].find(([name]) => FUNCTIONS.has(name)) : undefined;
}

/** The result of a TOSCA function (TOSCA 1.3 clause 4). */
export function callFunction(call: Value, [name, written]: [string, Yaml], topology: Topology): Value {
  const args = call.child(name, written).items();
  return FUNCTIONS.get(name)?.(call, args, topology) ?? call.replacedBy(UNKNOWN);
}

function getInput(call: Value, args: Value[], topology: Topology): Value | undefined {
  const [name, ...path] = textsOf(call, args) ?? [];
  return name === undefined ? undefined : descend(topology.inputs.read(name, call, topology.types), path);
}

function getProperty(call: Value, args: Value[], topology: Topology): Value | undefined {
  const [name, first, ...path] = textsOf(call, args) ?? [];
  if (name === undefined) return undefined;
  const node = nodeOf(name, call, topology);
  if (node && first !== undefined) {
    const property = node.kind === 'VNF' ? topology.vnfProperty(first) : node.properties.get(first);
    const result = descend(property.isGiven ? property : node.body.get('capabilities', first, 'properties'), path);
    if (result.isGiven) return result;
  }
  call.fault(`reads ${[name, first, ...path].join('.')}, which has no value. Write get_property: [NODE, PROPERTY].`);
  return undefined;
}

/** Gives the path of the artifact's file. The location to copy it to, which TOSCA lets follow, has no meaning here. */
function getArtifact(call: Value, args: Value[], topology: Topology): Value | undefined {
  const [name, id = ''] = textsOf(call, args.slice(0, 2)) ?? [];
  if (name === undefined) return undefined;
  const artifact = nodeOf(name, call, topology)?.body.get('artifacts', id);
  if (artifact?.isGiven) {
    topology.usedArtifacts.add(artifact);
    return artifact.content instanceof Map ? artifact.get('file').required() : artifact;
  }
  call.fault(`reads the artifact ${id} of ${name}, which has none of that name. Write get_artifact: [NODE, ARTIFACT].`);
  return undefined;
}

function nodeOf(name: string, call: Value, topology: Topology): Element | undefined {
  return topology.nodes.get(name === 'SELF' ? call.place.owner : name);
}

function join(call: Value, [list, delimiter]: Value[]): Value | undefined {
  if (list?.isUnknown || delimiter?.isUnknown) return undefined;
  return joined(call, list?.items() ?? [], delimiter?.exactText() ?? '');
}

function joined(call: Value, parts: Value[], delimiter: string): Value | undefined {
  // Every part is read before giving up, so that all the missing inputs are found at once.
  const texts = parts.map((part) => part.exactText());
  if (parts.some((part) => part.isUnknown)) return undefined;
  const length = texts.reduce((sum, text) => sum + text.length + delimiter.length, 0);
  const input = parts.map((part) => part.input).find((name) => name !== undefined);
  if (length <= LIMITS.computedTextLength) return call.replacedBy(texts.join(delimiter), input);
  call.fault(`comes to more than ${LIMITS.computedTextLength} characters. Shorten it.`);
  return undefined;
}

function unsupported(call: Value): undefined {
  call.fault(
    'uses a function that is not supported here. Use a value, get_input, get_property, get_artifact, concat or join.',
  );
  return undefined;
}

function textsOf(call: Value, args: Value[]): string[] | undefined {
  if (args.length === 0) call.fault('calls a function without arguments. Name what it should read.');
  const texts = args.map((arg) => arg.requiredText());
  return texts.every((text) => text !== undefined) ? texts : undefined;
}

function descend(start: Value, path: string[]): Value {
  return path.reduce((value, key) => {
    const item = Array.isArray(value.content) ? value.items()[Number(key)] : undefined;
    return item ?? value.get(key);
  }, start);
}
