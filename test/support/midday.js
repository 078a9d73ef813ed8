// Caps start again at the centre's midnight, and statements at its month's end. A test that counts on neither happening
// while it runs puts the centre where it is now about midday. The zone is never UTC, so a day that is cut in UTC shows.
import { DateTime } from 'luxon'

const hoursAhead = 12 - new Date().getUTCHours() || 1

// These zones' names have the opposite sign to their offsets.
export const AT_MIDDAY = { TIMEZONE: `Etc/GMT${hoursAhead > 0 ? '-' : '+'}${Math.abs(hoursAhead)}` }

/** The time on the centre's clock when this file was loaded. */
export const midday = DateTime.now().setZone(AT_MIDDAY.TIMEZONE)
