import type { FastifyRequest } from 'fastify'
import { BadProof, checkDpop, type ProvenRequest } from '#domain/access/tokens/proofs.js'
import { Problem } from '#domain/base/problem.js'
import { ownOrigins } from '../transport.js'

/** Checks the request's DPoP proof, and returns the thumbprint of its key. */
export async function dpopKeyOf(request: FastifyRequest, bound?: ProvenRequest['bound']): Promise<string> {
  const { headers, method, url, server } = request
  if (typeof headers.dpop !== 'string')
    throw new Problem('invalid_dpop_proof', 'This needs a proof in the DPoP header.')
  const urls = ownOrigins(request).map((origin) => origin + url.split('?')[0])
  return checkDpop(server.db, headers.dpop, { method, urls, bound }).catch((error: unknown) => {
    throw error instanceof BadProof
      ? new Problem('invalid_dpop_proof', `The DPoP proof is refused: ${error.message}.`)
      : error
  })
}
