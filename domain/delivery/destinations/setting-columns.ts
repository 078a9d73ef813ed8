// The settings that queries read out of the JSON in `destinations.settings`.
import { expressionBuilder } from 'kysely'
import type { DestinationRow } from './manage.js'

const eb = expressionBuilder<{ destinations: DestinationRow }, 'destinations'>()
const settings = eb.ref('destinations.settings', '->>')

export const SETTING = {
  name: settings.key('name'),
  disabled: eb.cast<boolean>(settings.key('disabled'), 'boolean'),
  dials: eb.cast<boolean>(settings.key('dials'), 'boolean'),
  wait_minutes: eb.cast<number>(settings.key('wait_minutes'), 'integer'),
}
