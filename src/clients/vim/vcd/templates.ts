import { Problem } from '../../../schemas/errors.js';
import { uuidIn, type Client } from './client.js';
import type { Element } from './xml.js';

/** An image is a vApp template that holds one VM. This gives that VM: govcd/vapp.go, `addNewVMW`. */
export async function templateVm(client: Client, imageId: string, signal: AbortSignal): Promise<Element> {
  const template = uuidIn(imageId) && (await client.find(`/api/vAppTemplate/vappTemplate-${uuidIn(imageId)}`, signal));
  if (!template) throw new Problem('VimResourceMissing', `The image ${imageId} is in no catalogue. Name one that is.`);
  const [vm, ...more] = template.all('Children/Vm');
  if (vm && more.length === 0) return vm;
  throw new Problem(
    'VimResourceMissing',
    `The vApp template ${template.attribute('name')} holds ${vm ? 'several VMs' : 'no VM'}. Name one that holds one.`,
  );
}
