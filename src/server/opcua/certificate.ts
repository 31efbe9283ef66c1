/** The server's own certificate: which file it is, the name that it gives the server, and the hosts that it covers. */
import { X509Certificate } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import type { OPCUAServer } from "node-opcua-server";
import type { Log } from "../log";
import type { Library } from "./library";

export interface Identity {
  readonly certificateFile: string;
  readonly applicationUri: string;
}

/**
 * Each card is an application of its own. The first card to use a folder has its `certificate.pem`, and any other gets
 * a file beside that. A certificate that exists is never replaced, since clients trust it, and so it decides the URI.
 */
export function identityOf(pki: string, cardName: string): Identity {
  const name = cardName.replace(/[^\w.]+/g, "-");
  const file = firstCardOf(pki, name) === name ? "certificate.pem" : `certificate-${name}.pem`;
  const certificateFile = join(pki, "own", "certs", file);
  return { certificateFile, applicationUri: uriIn(certificateFile) ?? `urn:${hostname()}:pci7200:${name}` };
}

function firstCardOf(pki: string, candidate: string): string {
  const path = join(pki, "own", "first-card");
  try {
    mkdirSync(join(pki, "own"), { recursive: true });
    writeFileSync(path, candidate, { flag: "wx" });
  } catch {
    // Another card came first, or the folder is read-only.
  }
  return existsSync(path) ? readFileSync(path, "utf8") : candidate;
}

function uriIn(certificateFile: string): string | undefined {
  const pem = existsSync(certificateFile) ? readFileSync(certificateFile, "utf8") : "";
  return pem === "" ? undefined : /URI:([^,]+)/.exec(new X509Certificate(pem).subjectAltName ?? "")?.[1];
}

/** node-opcua leaves loopback out of a new certificate, and its warnings name a cure that only a program can apply. */
export function serverClassOf(ua: Library, log: Log): typeof OPCUAServer {
  return class extends ua.OPCUAServer {
    override getConfiguredHostnames(): string[] {
      return [...super.getConfiguredHostnames(), "localhost"];
    }

    override getConfiguredIPs(): string[] {
      return [...super.getConfiguredIPs(), "127.0.0.1"];
    }

    override checkCertificateSAN(): string[] {
      const missing = super.checkCertificateSAN();
      if (missing.length > 0) warnOfMissing(log, missing.join(", "), this.certificateFile);
      return [];
    }

    protected override _findEndpointHostMissingFromCertificate(url: string, certificate: Buffer): null {
      const missing = super._findEndpointHostMissingFromCertificate(url, certificate);
      if (missing !== null) warnOfMissing(log, missing, this.certificateFile);
      return null;
    }
  };
}

function warnOfMissing(log: Log, names: string, file: string): void {
  const message =
    `The OPC UA certificate does not name ${names}, so a strict client may refuse it. For a new one, ` +
    `delete ${file} and start again with each name in --allow-host. Clients must then trust the new certificate.`;
  log.write({ code: "CERTIFICATE_NAMES", message });
}
