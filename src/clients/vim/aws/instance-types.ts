import type { Image, InstanceTypeInfo } from '@aws-sdk/client-ec2';
import { listOf, Problem } from '../../../schemas/errors.js';
import type { Size } from '../driver.js';
import { SharedReads } from '../../../schemas/sharing.js';
import { filtersOf, type Ec2 } from './ec2.js';
import type { Home } from './home.js';

/** What else decides which types will do. It is known only when the instance is made. */
interface Needs {
  image: Image;
  interfaces: number;
  /** Of its placement group. */
  strategy?: string;
}

/** The id of a flavour that was asked for by size. This is a stored format. */
const SIZED = /^(\d+)cpu-(\d+)MiB-(\d+)GiB$/;
const LIFE_MS = 60 * 60_000;

/** A flavour is an instance type, or a size for which one is chosen for each instance. */
export class InstanceTypes {
  private known?: { types: InstanceTypeInfo[]; until: number };
  private readonly reads = new SharedReads<InstanceTypeInfo[]>();

  constructor(
    private readonly ec2: Ec2,
    private readonly home: Home,
  ) {}

  async flavour(wish: string | Size, signal: AbortSignal): Promise<string> {
    const id =
      typeof wish === 'string'
        ? wish
        : `${Math.ceil(wish.vcpus)}cpu-${Math.ceil(wish.memoryMiB)}MiB-${Math.ceil(wish.diskGiB)}GiB`;
    await this.candidates(id, signal);
    return id;
  }

  /** The same flavour and needs give the same type, as a repeated call with a client token must. */
  async choose(flavourId: string, needs: Needs, signal: AbortSignal): Promise<InstanceTypeInfo> {
    const candidates = await this.candidates(flavourId, signal);
    // EC2 itself says best what is wrong with a type that was named.
    const fitting = sizeOf(flavourId) ? candidates.filter((candidate) => serves(candidate, needs)) : candidates;
    // Newer types need the ENA driver, and an image may not say whether it has that.
    const isSafe = ({ NetworkInfo }: InstanceTypeInfo): boolean =>
      NetworkInfo?.EnaSupport !== 'required' || needs.image.EnaSupport === true;
    const type = fitting.find(isSafe) ?? fitting[0];
    if (type) return type;
    const group = needs.strategy ? ` in a ${needs.strategy} placement group` : '';
    const what = `the image ${needs.image.ImageId ?? ''} with ${needs.interfaces} interfaces${group}`;
    const cure = 'Ask for less, or name a type in vim_flavor.';
    throw new Problem('VimResourceMissing', `No instance type of the size ${flavourId} runs ${what}. ${cure}`);
  }

  /** Smallest first, and never none. */
  private async candidates(flavourId: string, signal: AbortSignal): Promise<InstanceTypeInfo[]> {
    const all = await this.offered(signal);
    const size = sizeOf(flavourId);
    const fitting = all.filter((type) =>
      size
        ? isOrdinary(type) && vcpusOf(type) >= size.vcpus && memoryOf(type) >= size.memoryMiB
        : type.InstanceType === flavourId,
    );
    if (fitting.length > 0) return fitting;
    const what = size ? `with ${size.vcpus} vCPUs and ${size.memoryMiB} MiB of memory or more` : flavourId;
    const cause = `EC2 offers no instance type ${what} in ${(await this.home.get(signal)).zone}.`;
    const names = all.flatMap(({ InstanceType }) => InstanceType ?? []);
    throw new Problem('VimResourceMissing', `${cause} Name one of: ${listOf(names)}.`);
  }

  private async offered(signal: AbortSignal): Promise<InstanceTypeInfo[]> {
    const fresh = (): InstanceTypeInfo[] | undefined =>
      this.known && performance.now() < this.known.until ? this.known.types : undefined;
    return fresh() ?? this.reads.join('types', '', async (_, stop) => fresh() ?? this.read(stop), signal);
  }

  /** API_DescribeInstanceTypes gives those of the region, and API_DescribeInstanceTypeOfferings those of the zone. */
  private async read(signal: AbortSignal): Promise<InstanceTypeInfo[]> {
    const Filters = filtersOf({ location: [(await this.home.get(signal)).zone] });
    const [described, offerings] = await Promise.all([
      this.ec2.pages('DescribeInstanceTypes', { MaxResults: 100 }, signal),
      this.ec2.pages(
        'DescribeInstanceTypeOfferings',
        { LocationType: 'availability-zone', Filters, MaxResults: 1000 },
        signal,
      ),
    ]);
    const here = new Set(offerings.flatMap((page) => page.InstanceTypeOfferings ?? []).map((one) => one.InstanceType));
    const types = described
      .flatMap((page) => page.InstanceTypes ?? [])
      .filter(({ InstanceType }) => here.has(InstanceType))
      .sort(bySize);
    this.known = { types, until: performance.now() + LIFE_MS };
    return types;
  }
}

export function sizeOf(flavourId: string): Size | undefined {
  const [, vcpus, memoryMiB, diskGiB] = SIZED.exec(flavourId) ?? [];
  return vcpus ? { vcpus: Number(vcpus), memoryMiB: Number(memoryMiB), diskGiB: Number(diskGiB) } : undefined;
}

const vcpusOf = (type: InstanceTypeInfo): number => type.VCpuInfo?.DefaultVCpus ?? 0;
const memoryOf = (type: InstanceTypeInfo): number => type.MemoryInfo?.SizeInMiB ?? 0;

/** Memory first: it follows the price more closely, as the cheapest types have two vCPUs. */
function bySize(one: InstanceTypeInfo, other: InstanceTypeInfo): number {
  const byName = (one.InstanceType ?? '').localeCompare(other.InstanceType ?? '', 'en');
  return memoryOf(one) - memoryOf(other) || vcpusOf(one) - vcpusOf(other) || byName;
}

/** Old, bare-metal and accelerated types are used only by name. */
function isOrdinary(type: InstanceTypeInfo): boolean {
  const accelerator = type.GpuInfo ?? type.FpgaInfo ?? type.InferenceAcceleratorInfo ?? type.NeuronInfo;
  return type.CurrentGeneration === true && !type.BareMetal && !accelerator && !type.MediaAcceleratorInfo;
}

function serves(type: InstanceTypeInfo, { image, interfaces, strategy }: Needs): boolean {
  const allows = (supported: string[] | undefined, wanted: string | undefined): boolean =>
    wanted === undefined || (supported?.includes(wanted) ?? true);
  const { NetworkCards, MaximumNetworkInterfaces } = type.NetworkInfo ?? {};
  return (
    allows(type.ProcessorInfo?.SupportedArchitectures, image.Architecture) &&
    allows(type.SupportedBootModes, image.BootMode === 'uefi-preferred' ? undefined : image.BootMode) &&
    allows(type.PlacementGroupInfo?.SupportedStrategies, strategy) &&
    // All interfaces go on the first card.
    (NetworkCards?.[0]?.MaximumNetworkInterfaces ?? MaximumNetworkInterfaces ?? 0) >= interfaces
  );
}
