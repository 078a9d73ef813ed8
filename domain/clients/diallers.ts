// A dialler reports its results as a client of the role `agent`, which belongs to its destination.
import Type, { type Static } from 'typebox'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { createInboundUrl } from '#domain/access/credentials/inbound-urls.js'
import { Dictionary } from '#domain/base/schema.js'
import { storedDestination } from '#domain/delivery/destinations/manage.js'
import { PRESETS } from '#domain/delivery/destinations/presets/presets.js'
import { insertClient } from './manage.js'

export const ResultUrls = Type.Object({
  urls: Dictionary(Type.String(), {
    description: 'By the name that each has in the dialler. They are secrets, shown only this once.',
    examples: [{ 'Result URL': 'https://leads.example.com/in/lgi_…' }],
  }),
})

export async function createResultUrls(
  access: Access,
  actor: Actor,
  id: string,
  { CURRENCY, PUBLIC_URL }: { CURRENCY: string; PUBLIC_URL: string },
): Promise<Static<typeof ResultUrls>> {
  const { settings, client_id } = await access.change(actor, async (change) => {
    const { settings, results_client_id } = await storedDestination(change.trx, id)
    if (results_client_id) {
      change.skip()
      return { settings, client_id: results_client_id }
    }
    const { client_id } = await insertClient(change, actor, { name: settings.name, role: 'agent' }, CURRENCY)
    await change.trx
      .updateTable('destinations')
      .set({ results_client_id: client_id })
      .where('id', '=', id)
      .execute()
    return { settings, client_id }
  })
  const { url } = await createInboundUrl(access, actor, client_id, { purpose: 'attempts' }, { PUBLIC_URL })
  const templates = PRESETS.find(({ name }) => name === settings.preset)?.result_urls ?? {
    'Result URL': '{url}',
  }
  return {
    urls: Object.fromEntries(
      Object.entries(templates).map(([name, text]) => [name, text.replace('{url}', url)]),
    ),
  }
}
