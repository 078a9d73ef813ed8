// What each dialler is sent, and how its replies are read. A new destination gets a copy that can be changed freely.
import { propertiesUsed } from '#domain/outbound/validation.js'
import type { Secrets } from '#domain/outbound/schema.js'
import { FOLLOW_UPS, type Preset, type Settings } from '../schema.js'
import { convoso } from './convoso.js'
import { five9 } from './five9.js'
import { vicidial } from './vicidial.js'

export interface PresetSource extends Preset {
  /** Each setting that has changed since the preset's first version, with the value that it had then. */
  firstVersion: Record<string, unknown>
}

export const DEFAULTS: Omit<Settings, 'name' | 'url'> = {
  preset: null,
  preset_version: 2,
  method: 'POST',
  format: 'json',
  fields: Object.fromEntries(
    'id first_name last_name phone alt_phone email company address city region postal_code country timezone source campaign notes created_at'
      .split(' ')
      .map((field) => [field, `{{ lead.${field} }}`]),
  ),
  headers: {},
  accepted: null,
  duplicate: null,
  denied: null,
  unavailable: null,
  reference: null,
  reason: null,
  listed: null,
  stop: null,
  update: null,
  find: null,
  opt_out: null,
  share_list: false,
  agents_take_rest: true,
  oauth: null,
  when: [],
  group: 'main',
  priority: 1,
  weight: 1,
  daily_cap: null,
  dials: false,
  wait_minutes: 30,
  alert_after_seconds: 300,
  give_up_hours: 72,
  at_once: 64,
  disabled: false,
}

const ownSystem: PresetSource = {
  name: 'json',
  title: 'Your own system',
  blanks: [
    {
      name: 'url',
      label: 'Address',
      hint: 'Each lead is posted there as JSON. Any 2xx means that it was taken.',
    },
    { name: 'secrets.key', label: 'Key', hint: 'Sent as Authorization: Bearer, for your system to check.' },
  ],
  settings: {
    fields: DEFAULTS.fields,
    headers: { authorization: 'Bearer {{ secrets.key }}' },
    reference: { path: 'id' },
  },
  checklist: [],
  result_urls: { 'Result URL': '{url}' },
  firstVersion: {},
}

export const PRESETS: PresetSource[] = [vicidial, five9, convoso, ownSystem]

/** A preset's follow-ups may need a login of their own. If that was not given, they are left out. */
export function presetSettings(name: string | null, secrets: Secrets): Partial<Settings> | undefined {
  const settings = PRESETS.find((preset) => preset.name === name)?.settings
  const needed = propertiesUsed(
    FOLLOW_UPS.map((kind) => settings?.[kind]),
    'secrets',
  )
  if (!settings || needed.every((secret) => secrets[secret])) return settings
  return { ...settings, stop: null, opt_out: null, update: null, find: null, share_list: false }
}
