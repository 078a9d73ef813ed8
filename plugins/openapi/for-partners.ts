import { builtInRoles } from '#domain/access/permissions.js'
import type { Document, Operation } from './document.js'

const TAGS = ['Tokens', 'Leads', 'Billing', 'Reports', 'Webhooks']
const HELD = builtInRoles([]).find(({ name }) => name === 'partner')?.allow ?? []

const isForPartners = (operation: Operation) =>
  operation.tags.some((tag) => TAGS.includes(tag)) &&
  operation['x-permissions'].every((permission) => HELD.includes(permission))

const keeping = <T>(entries: Record<string, T>, keeps: (value: T, key: string) => boolean) =>
  Object.fromEntries(Object.entries(entries).filter(([key, value]) => keeps(value, key)))

/** The same document, with only the operations and the scopes that a partner can use. */
export function forPartners(whole: object): object {
  const document = structuredClone(whole) as Document
  for (const [path, operations] of Object.entries(document.paths))
    document.paths[path] = keeping(operations, isForPartners)
  const flow = document.components.securitySchemes.oauth.flows.clientCredentials
  flow.scopes = keeping(flow.scopes, (_, permission) => HELD.includes(permission))
  const description =
    'Choose **Authorize**, enter your client id and secret, then try `POST /api/v1/leads`. Its example is a test lead.'
  return {
    ...document,
    info: { ...document.info, title: 'Leadgate for partners', description },
    tags: TAGS.flatMap((name) => document.tags.filter((tag) => tag.name === name)),
    paths: keeping(document.paths, (operations) => Object.keys(operations).length > 0),
  }
}
