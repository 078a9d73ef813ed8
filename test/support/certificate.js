import { join } from 'node:path'
import { scratchFolder } from './database.js'
import { needs, run } from './processes.js'

export const openssl = needs('openssl')

const SELF_SIGNED =
  '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1'

/** The files of a new certificate for 127.0.0.1. */
export async function newCertificate() {
  const folder = scratchFolder()
  const cert = join(folder, 'cert.pem')
  const key = join(folder, 'key.pem')
  if (openssl.path) await run(openssl.path, ['req', ...SELF_SIGNED.split(' '), '-out', cert, '-keyout', key])
  return { cert, key }
}
