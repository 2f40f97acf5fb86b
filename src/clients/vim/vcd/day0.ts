import { Problem } from '../../../schemas/errors.js';
import type { Day0 } from '../driver.js';
import type { Call, Client } from './client.js';
import { Element, element, leaf } from './xml.js';

/** The property that cloud-init's OVF data source reads, in base64. */
const KEY = 'user-data';
/** The guest gets all properties in one `guestinfo` variable, which is taken to hold 64 KiB. This leaves 4 KiB for the others. */
const MAX_BYTES = 45 * 1024;

export function checkDay0({ userData, files }: Day0): void {
  if (files[0]) {
    const cause = `vCloud Director has no config drive for the day-0 file ${files[0].path}.`;
    throw new Problem('InvalidRequest', `${cause} Put its content into the user data.`);
  }
  if (userData && userData.length > MAX_BYTES) {
    const cause = `The user data has ${userData.length} bytes, and an OVF property holds at most ${MAX_BYTES}.`;
    throw new Problem('InvalidRequest', `${cause} Shorten it.`);
  }
}

/** govcd/productsection.go, `setProductSectionList`. The list is replaced whole, so the template's properties go back. */
export async function delivering(client: Client, vm: Element, userData: Buffer, signal: AbortSignal): Promise<Call> {
  const to = `${vm.attribute('href')}/productSections`;
  const sections = (await client.get(to, signal)).all('ovf:ProductSection');
  // A class or an instance would become part of the key that the guest sees.
  const plain = sections.find((section) => !section.attribute('ovf:class') && !section.attribute('ovf:instance'));
  const property = element('ovf:Property', {
    ...{ 'ovf:key': KEY, 'ovf:type': 'string', 'ovf:userConfigurable': 'true' },
    'ovf:value': userData.toString('base64'),
  });
  const { name, attributes, children } = plain ?? element('ovf:ProductSection', {}, leaf('ovf:Info', 'Day-0 data'));
  const others = children.filter((child) => child.attribute('ovf:key') !== KEY);
  const last = others.findLastIndex((child) => child.name.startsWith('ovf:'));
  const filled = new Element(name, attributes, others.toSpliced(last + 1, 0, property));
  const rest = sections.filter((section) => section !== plain);
  const body = { type: 'productSections', xml: element('ProductSectionList', {}, filled, rest) };
  return { what: `take the user data of ${vm.attribute('name')}`, method: 'PUT', to, body, secret: true };
}
