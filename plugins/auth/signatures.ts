import { createHash } from 'node:crypto'
import { Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { claimNonce, signingSecret } from '#domain/access/credentials/signing-keys.js'
import { epochSeconds } from '#domain/base/time.js'
import { hasBody } from '../bodies/json.js'
import { ownOrigins } from '../transport.js'
import {
  badSignature,
  bytesOf,
  dictionary,
  matches,
  signaturesOf,
  type Signature,
} from './message-signature.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** Refuses a request that its client had to sign and did not, or signed wrongly. */
    checkSignature(request: FastifyRequest): Promise<void>
  }
}

const MAX_AGE_SECONDS = 300

interface Digest {
  algorithm: string
  expected: Buffer
}

const digestMismatch = () => badSignature('Content-Digest does not match the body.')

function checkCoverage(request: FastifyRequest, { covered }: Signature): void {
  const { headers } = request
  const needed = [
    ...['@method', '@target-uri', headers.authorization ? 'authorization' : 'x-api-key'],
    ...(hasBody(request) ? ['content-digest'] : []),
    ...(headers['x-http-method-override'] ? ['x-http-method-override'] : []),
  ]
  const missing = needed.filter((name) => !covered.includes(name))
  if (missing.length > 0) throw badSignature(`The signature must cover ${missing.join(', ')}.`)
}

function checkParameters({ alg, created, expires, nonce }: Signature['parameters']): {
  created: number
  nonce: string
} {
  if (alg !== undefined && alg !== 'hmac-sha256') throw badSignature('The alg must be hmac-sha256.')
  if (typeof created !== 'number' || Math.abs(epochSeconds() - created) > MAX_AGE_SECONDS) {
    throw badSignature(`The signature needs a created time within five minutes of ${epochSeconds()}.`)
  }
  if (typeof expires === 'number' && expires < epochSeconds())
    throw badSignature('The signature has expired.')
  if (typeof nonce !== 'string' || nonce === '') throw badSignature('The signature needs a nonce.')
  return { created, nonce }
}

/** RFC 9530. */
function digestOf({ headers }: FastifyRequest): Digest {
  const digests = dictionary(headers, 'content-digest')
  const name = ['sha-512', 'sha-256'].find((algorithm) => digests.has(algorithm))
  if (!name) throw badSignature('Content-Digest must hold a sha-256 or a sha-512.')
  return { algorithm: name.replace('-', ''), expected: bytesOf(digests.get(name)) }
}

/** Passes the body on, and fails at its end if it is not the one that was signed. No parser acts before then. */
async function* checked(body: Readable, { algorithm, expected }: Digest): AsyncGenerator<Buffer> {
  const hash = createHash(algorithm)
  for await (const chunk of body.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    hash.update(chunk)
    yield chunk
  }
  if (!hash.digest().equals(expected)) throw digestMismatch()
}

/** Signed requests: RFC 9421 with hmac-sha256. */
export default fp(
  async (app) => {
    const awaitedDigests = new WeakMap<FastifyRequest, Digest>()

    async function findSignature(request: FastifyRequest, clientId: string) {
      for (const signature of signaturesOf(request.headers).slice(0, 4)) {
        const keyId = String(signature.parameters.keyid)
        const key = await signingSecret(app.access, clientId, keyId)
        if (key) return { signature, keyId, key }
      }
      return undefined
    }

    app.decorate('checkSignature', async (request: FastifyRequest) => {
      const { actor, headers, method, url: target } = request
      const isSigned = headers['signature-input'] !== undefined
      if (actor.type !== 'client' || !actor.client || !(isSigned || actor.client.require_signature)) return
      if (!isSigned)
        throw badSignature('This client must sign its requests: Signature-Input and Signature are missing.')
      // A client that need not sign yet is checked all the same, so that it can try its code out first.
      const found = await findSignature(request, actor.id)
      if (!found && !actor.client.require_signature) return
      if (!found) throw badSignature("The keyid is not one of this client's signing keys.")

      const { signature, keyId, key } = found
      checkCoverage(request, signature)
      const { created, nonce } = checkParameters(signature.parameters)
      const origins = ownOrigins(request)
      if (!origins.some((origin) => matches(signature, { method, origin, target, headers }, key))) {
        throw badSignature(
          `The signature does not match. Check the key, and that @target-uri starts with ${origins[0]}.`,
        )
      }
      if (signature.covered.includes('content-digest')) {
        const digest = digestOf(request)
        if (hasBody(request)) awaitedDigests.set(request, digest)
        // Stripping the body is changing it.
        else if (!createHash(digest.algorithm).digest().equals(digest.expected)) throw digestMismatch()
      }
      if (!(await claimNonce(app.db, keyId, nonce, (created + MAX_AGE_SECONDS) * 1000))) {
        throw badSignature('The nonce was used before. Sign each request, and each retry, anew.')
      }
    })

    app.addHook('preParsing', (request, _reply, payload, done) => {
      const digest = awaitedDigests.get(request)
      if (!digest) return done(null, payload)
      // A parser that has given up, as on a body past the limit, no longer listens for errors.
      done(
        null,
        Readable.from(checked(payload, digest), { objectMode: false }).on('error', () => undefined),
      )
    })
  },
  { name: 'signatures', dependencies: ['database'] },
)
