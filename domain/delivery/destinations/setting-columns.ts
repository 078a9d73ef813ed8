// The settings that queries read out of the JSON in `destinations.settings`.
import { expressionBuilder } from 'kysely'
import type { DestinationRow } from './manage.js'

const eb = expressionBuilder<{ destinations: DestinationRow }, 'destinations'>()
const settings = eb.ref('destinations.settings', '->>')

export const SETTING = {
  name: settings.key('name'),
  disabled: eb.cast<boolean>(settings.key('disabled'), 'boolean'),
  dials: eb.cast<boolean>(settings.key('dials'), 'boolean'),
  share_list: eb.cast<boolean>(settings.key('share_list'), 'boolean'),
  has_opt_out: eb(settings.key('opt_out'), 'is not', null),
  wait_minutes: eb.cast<number>(settings.key('wait_minutes'), 'integer'),
  alert_after_seconds: eb.cast<number>(settings.key('alert_after_seconds'), 'integer'),
}

/** A destination that has never been switched on is not sent the list, since its login may not have been tried yet. */
export const IS_SHARING = eb.and([
  SETTING.share_list,
  SETTING.has_opt_out,
  eb.or([eb.not(SETTING.disabled), eb('destinations.shared_through', 'is not', null)]),
])
