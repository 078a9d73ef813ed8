// The console loads this too, so it imports nothing.

/** Each kind of alert, with the permissions that it takes to see one. */
export const SEEN_WITH = {
  destination_paused: ['destinations:manage'],
  destination_behind: ['destinations:manage'],
  rule_broken: ['calling:manage'],
  check_failing: ['buying:manage'],
  registry_old: ['calling:manage'],
  opt_outs_waiting: ['dnc:read', 'dnc:add', 'leads:read'],
  leads_waiting: ['leads:work', 'leads:read'],
  partner_silent: ['clients:manage'],
  refusals_high: ['clients:manage'],
  channel_failing: ['alerts:manage'],
} as const

export type AlertKind = keyof typeof SEEN_WITH
export const ALERT_KINDS = Object.keys(SEEN_WITH) as AlertKind[]
