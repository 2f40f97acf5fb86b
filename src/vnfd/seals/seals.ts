import { createReadStream } from 'node:fs';
import { listOf } from '../../schemas/errors.js';
import { locateNamed, type PackageFiles, readFile } from '../csar/files.js';
import { META, parseMeta } from '../csar/layout.js';
import { decodeText } from '../csar/text.js';
import { type Findings, PackageRefusal } from '../findings.js';
import { LIMITS } from '../limits.js';
import type { Signed } from './cms.js';
import { Digests } from './digests.js';
import { digestsIn, type Manifest, parseManifest } from './manifest.js';

const CERTIFICATE_FILE = /\.(cert|crt|cer|pem)$/i;
const SIGNATURE_FILE = /\.(cms|sig|p7s|p7b|sm)$/i;

export interface Trust {
  /** In PEM: signers, or authorities that vouch for them. With any, a signature that is present must hold. */
  trustedCertificates?: string[];
  /** Refuse a package that no trusted signer has signed. */
  requireSignature?: boolean;
}

/** The digests and signatures of one package (SOL004 clause 5). What is wrong goes to `findings`. */
export class Seals {
  private isSigned = false;
  private bytesLeft: number = LIMITS.sealBytes;

  constructor(
    private readonly trust: Trust,
    private readonly findings: Findings,
  ) {}

  /** Option 2: a zip that holds the CSAR, here unpacked to `csarPath`, beside its signature and certificate. */
  async checkWrapper(wrapper: PackageFiles, csarPath: string): Promise<void> {
    const path = wrapper.paths.find((name) => SIGNATURE_FILE.test(name));
    if (path === undefined) return;
    await this.checkSignature(path, {
      signature: await this.read(wrapper, path),
      contents: [() => createReadStream(csarPath)],
      certificateFiles: await this.readAll(
        wrapper,
        wrapper.paths.filter((name) => CERTIFICATE_FILE.test(name)),
      ),
    });
  }

  /** Option 1, a signed manifest, and the digests of the manifest and of TOSCA.meta whether signed or not. */
  async checkCsar(files: PackageFiles): Promise<void> {
    const metaPath = files.entry === undefined ? await files.locate(META) : undefined;
    const meta = metaPath === undefined ? '' : decodeText(await this.read(files, metaPath)).text;
    const digests = new Digests(files, this.findings);
    const certificates = await this.filesFor(files, meta, 'certificate', /\.cert$/i);
    for (const path of await this.filesFor(files, meta, 'manifest', /\.mf$/i)) {
      const manifest = parseManifest(path, await this.read(files, path));
      const isSigned = await this.checkManifestSignature(manifest, files, certificates);
      const covered = await digests.check(manifest.digests, { isSigned });
      // TOSCA.meta can only choose among signed files, and many manifests leave it out.
      const exempt = new Set([path, metaPath, ...certificates]);
      const bare = files.paths.filter((file) => !covered.has(file) && !exempt.has(file));
      if (isSigned && bare.length > 0) {
        this.findings.fault(
          path,
          `The signature does not cover ${listOf(bare)}. List each with a SHA-256 digest, and sign again.`,
        );
      }
    }
    await digests.check(digestsIn(metaPath ?? META, meta));

    const others = files.paths.filter((path) => SIGNATURE_FILE.test(path));
    if (others.length > 0 && !this.isSigned) {
      this.findings.warn(listOf(others), 'Signatures of single files are not verified. Sign the manifest or the CSAR.');
    }
    if (this.trust.requireSignature && !this.isSigned) {
      const cure = 'Have its manifest signed, or zip the CSAR with its CMS signature (SOL004 5.1).';
      throw new PackageRefusal([`The package is not signed, and a signature is required. ${cure}`]);
    }
  }

  private async checkManifestSignature(
    manifest: Manifest,
    files: PackageFiles,
    certificates: string[],
  ): Promise<boolean> {
    const { path, signature, signedForms } = manifest;
    // A signed wrapper vouches for all that it holds, whoever signed the manifest before.
    if (!signature || this.isSigned) return false;
    const contents = signedForms.map((form) => () => [form]);
    return this.checkSignature(path, {
      signature,
      contents,
      certificateFiles: await this.readAll(files, certificates),
    });
  }

  /** False if there is nothing to check it against. Refuses at once, as nothing more of a forgery is worth reading. */
  private async checkSignature(path: string, signed: Signed): Promise<boolean> {
    const { trustedCertificates = [], requireSignature } = this.trust;
    if (trustedCertificates.length === 0) {
      const message = "The signature is not verified, since no certificate is trusted. Trust its vendor's.";
      if (requireSignature) throw new PackageRefusal([`${path}: ${message}`]);
      this.findings.warn(path, message);
      return false;
    }
    // Loaded late, because pkijs is large and most runs never need it.
    const { trustedCertificatesOf } = await import('./certificates.js');
    const { signatureFault } = await import('./cms.js');
    const fault = await signatureFault(signed, trustedCertificatesOf(trustedCertificates));
    if (fault !== undefined) throw new PackageRefusal([`${path}: ${fault}`]);
    this.isSigned = true;
    return true;
  }

  /** The file that TOSCA.meta names for this role, else those at the root that have its extension. */
  private async filesFor(files: PackageFiles, meta: string, role: string, extension: RegExp): Promise<string[]> {
    const keys = parseMeta(meta);
    const name = keys.get(`etsi-entry-${role}`) ?? keys.get(`entry-${role}`);
    const named = name ? await locateNamed(files, name) : undefined;
    if (named !== undefined) return [named];
    if (name) this.findings.warn(META, `The ${role} ${name} is not in the package. Add it, or remove its line.`);
    return files.paths.filter((path) => !path.includes('/') && extension.test(path));
  }

  private async readAll(files: PackageFiles, paths: string[]): Promise<Buffer[]> {
    const contents: Buffer[] = [];
    for (const path of paths) contents.push(await this.read(files, path));
    return contents;
  }

  private async read(files: PackageFiles, path: string): Promise<Buffer> {
    const bytes = await readFile(files, path, this.bytesLeft);
    this.bytesLeft -= bytes.length;
    if (this.bytesLeft >= 0) return bytes;
    const limit = `${LIMITS.sealBytes / 2 ** 20} MiB`;
    throw new PackageRefusal([
      `${path}: Manifests, signatures and certificates exceed ${limit}. Use a detached signature.`,
    ]);
  }
}

/** The CSAR, if that is all these files are, apart from its signature and certificate. */
export function wrappedCsar({ paths, entry }: PackageFiles): string | undefined {
  const [only = '', another] = paths.filter((path) => !SIGNATURE_FILE.test(path) && !CERTIFICATE_FILE.test(path));
  return entry === undefined && another === undefined && /\.(csar|zip)$/i.test(only) ? only : undefined;
}
