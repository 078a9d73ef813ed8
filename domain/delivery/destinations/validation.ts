import { conditionErrors } from '#domain/leads/conditions.js'
import type { AddressRules } from '#domain/outbound/addresses.js'
import { matcherErrors, requestErrors, SAMPLE_LEAD } from '#domain/outbound/validation.js'
import type { Secrets } from '#domain/outbound/schema.js'
import { Renderer } from '#domain/outbound/templates.js'
import { kindsOf, requestOf } from './messages.js'
import type { Settings } from './schema.js'
import { demandNoErrors } from '#domain/outbound/settings.js'

/** Refuses settings that could never deliver a lead. Each template is run once, on the sample lead. */
export async function validateSettings(
  settings: Settings,
  secrets: Secrets,
  addresses: AddressRules,
): Promise<void> {
  const renderer = await Renderer.load()
  const errors = [
    ...conditionErrors('when', settings.when),
    ...matcherErrors('listed', settings.listed),
    ...matcherErrors('update.gone', settings.update?.gone ?? null),
  ]
  for (const kind of kindsOf(settings)) {
    const prefix = kind === 'lead' ? '' : `${kind}.`
    const request = requestOf(settings, kind)
    await addresses.check(request.url, `${prefix}url`)
    errors.push(...requestErrors(prefix, request, renderer.with({ lead: SAMPLE_LEAD, reply: '' }), secrets))
  }
  await demandNoErrors(errors, settings.oauth, secrets, addresses)
}
