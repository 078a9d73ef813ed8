import type { FastifyReply, FastifyRequest } from 'fastify'
import { AnyObject } from '#domain/base/schema.js'
import type { Lead } from '#domain/leads/schema.js'
import { preferredType } from '../streaming.js'

const HAL = 'application/hal+json'

export const HAL_REPLY = {
  [HAL]: AnyObject({
    description: 'The same, with `_links`.',
    examples: [{ _links: { self: { href: '…' } } }],
  }),
}

export function wantsHal(request: FastifyRequest, reply: FastifyReply): boolean {
  reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept'].flat().join(', '))
  return preferredType(request, ['application/json', HAL]) === HAL
}

/** As text, so that the route's JSON schema does not strip the links. */
export function sendHal(reply: FastifyReply, document: object): FastifyReply {
  return reply.type(HAL).send(JSON.stringify(document))
}

export function halLead(lead: Lead, publicUrl: string): object {
  const leads = `${publicUrl}/api/v1/leads`
  const self = `${leads}/${lead.id}`
  const _links = {
    self: { href: self },
    collection: { href: leads },
    history: { href: `${self}/history` },
    callable: { href: `${self}/callable{?at}`, templated: true },
  }
  return { _links, ...lead }
}
