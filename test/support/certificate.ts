import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { scratchFolder } from "./sandbox.ts";

/** A self-signed certificate for loopback, which is therefore its own CA. It needs openssl. */
export async function makeCertificate() {
  const folder = scratchFolder();
  const [certFile, keyFile] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"];
  await execa`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 ${subject} -keyout ${keyFile} -out ${certFile}`;
  return { certFile, keyFile, cert: readFileSync(certFile, "utf8"), key: readFileSync(keyFile, "utf8") };
}
