// The API's messages and values, in the console's words.
import { OPERATORS, requirementOf, type Condition } from '#domain/leads/condition-words.js'
import { capitalised, dateTime, inWords, label, money } from './format.js'

const TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z`
// A name of the API's, and not a part of an e-mail, a path, an id or a template.
const NAME = String.raw`(?<![\w@./{-])[a-z]+(?:_[a-z]+)+(?![\w@/=-]|\.\w)`
const FIELD = String.raw`(?<=^|; )[a-z][\w.]*(?=: )`
const PARTS = new RegExp(`"[^"]*"|such as \\S+|(${TIME})|(${FIELD})|(${NAME})`, 'g')

/** A message of the server's. What stands in quotes is somebody's own text, and stays as it is, as does an example. */
export const plain = (message: string): string =>
  message.replace(PARTS, (whole, time?: string, field?: string, name?: string) =>
    time ? dateTime(time) : field ? label(field) : name ? inWords(name) : whole,
  )

export const reasonsOf = (notes: { message: string }[]): string =>
  notes.map(({ message }) => plain(message)).join('; ')

const conditionInWords = (condition: Condition) =>
  `${inWords(condition.field)} ${requirementOf(condition)}`
    .replace(' must be ', ' is ')
    .replace(' must not be ', ' is not ')
    .replace(' must start ', ' starts ')

/** Any value of a lead or of a setting. */
export function valueInWords(value: unknown): string {
  if (value === null || value === undefined || value === '') return '–'
  if (typeof value === 'boolean') return value ? 'yes' : 'no'
  if (typeof value === 'number') return String(value)
  if (typeof value === 'string') return new RegExp(`^${TIME}$`).test(value) ? dateTime(value) : value
  if (Array.isArray(value))
    return value.map(valueInWords).join(typeof value[0] === 'object' ? '; ' : ', ') || 'none'
  const parts = value as Record<string, unknown>
  if (typeof parts.field === 'string' && Object.hasOwn(OPERATORS, String(parts.op)))
    return conditionInWords(value as Condition)
  const when = Array.isArray(parts.when) ? parts.when.map(valueInWords).join(' and ') : ''
  if (typeof parts.price === 'string' && Object.keys(parts).every((name) => ['price', 'when'].includes(name)))
    return `${money(parts.price)}${when && ` if ${when}`}`
  const given = Object.entries(parts).filter(([, part]) => part !== null)
  return given.map(([name, part]) => `${name}: ${valueInWords(part)}`).join(', ') || 'none'
}

export const sentence = (text: string): string => capitalised(plain(text)).replace(/[^.?]$/, '$&.')
