// A destination keeps the settings that it was made with. This works out what a newer version of its preset would change.
import { isDeepStrictEqual } from 'node:util'
import Type, { type Static } from 'typebox'
import type { Access } from '#domain/access/access.js'
import { AnyObject } from '#domain/base/schema.js'
import { secretsOf } from '#domain/outbound/settings.js'
import { storedDestination } from '../manage.js'
import type { Settings } from '../schema.js'
import { DEFAULTS, PRESETS, presetSettings } from './presets.js'

const anyValue = Type.Unsafe<unknown>({ examples: [null] })

export const OfferedChanges = Type.Object({
  data: Type.Array(
    Type.Object({
      setting: Type.String({ examples: ['fields.email'] }),
      now: anyValue,
      offered: anyValue,
      is_customised: Type.Boolean({ description: 'You have changed this setting yourself.' }),
    }),
  ),
  patch: AnyObject({
    description:
      'The body of a `PATCH` that takes each change to a setting that you have not customised, and ends the offer.',
  }),
})
export type OfferedChanges = Static<typeof OfferedChanges>

function valueOf(settings: Partial<Settings>, setting: string): unknown {
  const [name, field] = setting.split('.') as [keyof Settings, string?]
  return (field ? (settings.fields as Record<string, unknown>)[field] : settings[name]) ?? null
}

export async function offeredChanges({ db, vault }: Access, id: string): Promise<OfferedChanges> {
  const row = await storedDestination(db, id)
  const { preset, preset_version, fields } = row.settings
  const { firstVersion = {} } = PRESETS.find(({ name }) => name === preset) ?? {}
  const newest = presetSettings(preset, secretsOf(vault, row)) ?? {}
  const data = Object.entries(preset_version < DEFAULTS.preset_version ? firstVersion : {}).flatMap(
    ([setting, first]) => {
      const now = valueOf(row.settings, setting)
      const offered = valueOf(newest, setting)
      return isDeepStrictEqual(now, offered)
        ? []
        : { setting, now, offered, is_customised: !isDeepStrictEqual(now, first) }
    },
  )
  const patch: Record<string, unknown> = { preset_version: DEFAULTS.preset_version }
  for (const { setting, offered } of data.filter(({ is_customised }) => !is_customised)) {
    const [name, field] = setting.split('.') as [string, string?]
    patch[name] = field ? { ...(patch.fields ?? fields), [field]: offered } : offered
  }
  return { data, patch }
}
