import { isFields, type Fields } from '#domain/base/json.js'
import { squash } from '#domain/values/fold.js'
import { contactTypeOf } from '#domain/values/text.js'
import { jsonIn } from '../map/envelopes.js'
import { namesSomeoneElse } from '../map/words.js'
import { formRecord, objectAt, objectsAt, type Answer, type Shape } from './answers.js'

const NO_LABEL = 'No Label '

/** Labels are the names, and a field without one is sent as "No Label" and its id. */
const elementor: Shape = (payload, read) => {
  if (!('form_id' in payload) || !Object.keys(payload).some((name) => name.startsWith(NO_LABEL)))
    return undefined
  const answers = Object.entries(payload).map(([label, value]): Answer =>
    label.startsWith(NO_LABEL)
      ? { label: label.slice(NO_LABEL.length), value, type: contactTypeOf(String(value)) }
      : { label, value },
  )
  return [formRecord(answers, read)]
}

/** With "Advanced Data" on. A field's id often says more than its title does, as `name` for "Who are you?". */
const elementorAdvanced: Shape = ({ form, fields, meta }, read) => {
  const all = Object.values(objectAt(fields))
  if (!isFields(form) || all.length === 0 || !all.every((field) => 'value' in objectAt(field)))
    return undefined
  const isKnown = (name: unknown) => typeof name === 'string' && read(name).target !== 'custom'
  const answers = objectsAt(all).map(({ id, title, value, type }) => ({
    label: !title || (isKnown(id) && !isKnown(title)) ? id : title,
    value,
    type,
  }))
  const details = Object.entries(objectAt(meta)).map(([name, box]) => [name, objectAt(box).value] as const)
  return [
    formRecord(answers, read, { form_id: form.id, form_name: form.name, ...Object.fromEntries(details) }),
  ]
}

/** Its `name` is the form's. */
const webflow: Shape = (sent) => {
  const isV2 = sent.triggerType === 'form_submission' && isFields(sent.payload)
  if (!isV2 && !('site' in sent && '_id' in sent)) return undefined
  const { name, ...submission } = isV2 ? objectAt(sent.payload) : sent
  if (!isFields(submission.data)) return undefined
  const named = name === undefined ? submission : { ...submission, 'custom.name': name }
  return [isV2 ? { ...sent, payload: named } : named]
}

/** The names by which the parts of one response are known. */
export const RESPONSE = 'custom.response_token'
export const PARTIAL = 'custom.partial_response'

const typeform: Shape = ({ form_response: response, event_type }, read) => {
  if (!isFields(response)) return undefined
  const definition = objectAt(response.definition)
  const titles = new Map(objectsAt(definition.fields).map(({ id, title }) => [id, title]))
  const answers = objectsAt(response.answers).map((answer): Answer => {
    const { id, ref } = objectAt(answer.field)
    const value = answer[String(answer.type)]
    const { label, labels, other } = objectAt(value)
    const chosen = Array.isArray(labels) ? [labels, other ?? []].flat() : (label ?? other)
    const isRefKnown = typeof ref === 'string' && read(ref).target !== 'custom'
    return { label: isRefKnown ? ref : (titles.get(id) ?? ref), value: chosen ?? value, type: answer.type }
  })
  const hidden = Object.entries(objectAt(response.hidden)).map(([label, value]) => ({ label, value }))
  const about = { form_id: response.form_id, form_name: definition.title }
  const part = event_type === 'form_response_partial' && { [PARTIAL]: true }
  return [
    {
      id: response.token,
      [RESPONSE]: response.token,
      ...part,
      ...formRecord([...answers, ...hidden], read, about),
    },
  ]
}

const JOTFORM_PARTS: Record<string, string> = {
  first: 'first_name',
  last: 'last_name',
  addr_line1: 'address',
  addr_line2: 'address2',
  city: 'city',
  state: 'state',
  postal: 'postal_code',
  country: 'country',
}

const MAX_LIKE_ANSWERS = 20

/**
 * A name is cut to its question's first two words. `pretty` has them whole, as "Name:Jo, May we call you?:No". This makes a
 * function that finds an answer's question there, and gives each one once.
 */
function questionFinder(pretty: unknown): (label: string, answer: string) => string | undefined {
  const text = typeof pretty === 'string' ? `, ${pretty.slice(0, 20_000)}, ` : ''
  const used = new Set<number>()
  return (label, answer) => {
    const ends: number[] = []
    for (let at = -1; ends.length < MAX_LIKE_ANSWERS && (at = text.indexOf(`:${answer}, `, at + 1)) >= 0;)
      if (!used.has(at)) ends.push(at)
    const start = squash(label.replace(/\d+$/, ''))
    // A question can have commas of its own.
    const candidates = ends.flatMap((end) => {
      const parts = text.slice(Math.max(0, end - 200), end).split(', ')
      return [1, 2, 3].map((count) => ({ end, question: parts.slice(-count).join(', ') }))
    })
    // A question that was reworded keeps its first name, such as `typeA7`.
    const found =
      candidates.find(({ question }) => squash(question).startsWith(start)) ??
      (ends.length === 1 ? candidates[0] : undefined)
    if (found) used.add(found.end)
    return found?.question
  }
}

/** Answers are named as in `q3_name`. A name, an address and a phone come in parts. */
const jotform: Shape = (payload, read) => {
  const raw = jsonIn(payload.rawRequest)
  if (!raw) return undefined
  const questionOf = questionFinder(Object.keys(raw).length <= 300 && payload.pretty)
  const answers = Object.entries(raw).flatMap(([name, value]): Answer[] => {
    const label = /^q\d+_(.+)/s.exec(name)?.[1]
    if (!label) return []
    if (!isFields(value)) {
      const question = questionOf(label, [value].flat().join(' '))
      const saysMore =
        question &&
        !read(label).guess &&
        read(label).target === 'custom' &&
        read(question).target !== 'custom'
      const isFlag =
        question &&
        question !== label &&
        read(question).target === 'do_not_call' &&
        read(label).target !== 'do_not_call'
      const answer = { label, value, type: contactTypeOf(String(value)) === 'email' && 'email' }
      // "Phone consent" is cut to a name that would be read as a phone.
      if (isFlag)
        return [
          { label: `custom.${label}`, value },
          { label: question, value },
        ]
      return saysMore ? [answer, { label: question, value }] : [answer]
    }
    const { full, country, area, phone } = value
    const number = full ?? (phone && [country, area, phone].filter(Boolean).join(' '))
    if (number !== undefined) return [{ label, value: number, type: 'phone' }]
    const isOwn = ('first' in value || 'addr_line1' in value) && !namesSomeoneElse(label)
    if (!isOwn) return [{ label, value }]
    return Object.entries(value).map(([part, text]) => ({
      label: JOTFORM_PARTS[part] ?? `${label} ${part}`,
      value: text,
    }))
  })
  const about = { form_id: payload.formID, form_name: payload.formTitle }
  return [{ id: payload.submissionID, ip: payload.ip, ...formRecord(answers, read, about) }]
}

/** Choices come as ids, and each checkbox once more as a field of its own. */
const tally: Shape = ({ eventType, data }, read) => {
  if (eventType !== 'FORM_RESPONSE' || !isFields(data)) return undefined
  const answers = objectsAt(data.fields).map(({ label, key, type, value, options }): Answer => {
    const texts = new Map(objectsAt(options).map(({ id, text }) => [id, text]))
    const chosen = texts.size > 0 && value ? [value].flat().map((id) => texts.get(id) ?? id) : undefined
    // An unticked box is no answer: "Contact by (Phone)" must not turn into an opt-out.
    if (type === 'CHECKBOXES' && value === false) return { label, value: null }
    return { label: label ?? key, value: chosen?.length === 1 ? chosen[0] : (chosen ?? value), type }
  })
  return [
    { id: data.responseId, ...formRecord(answers, read, { form_id: data.formId, form_name: data.formName }) },
  ]
}

/** Every value is a list, and the whole is sent a second time as XML. */
const unbounce: Shape = (payload, read) => {
  const data = jsonIn(payload['data.json'])
  if (!data) return undefined
  const { 'data.json': _json, 'data.xml': _xml, ...page } = payload
  const answers = Object.entries(data).map(([label, values]) => ({
    label,
    value: Array.isArray(values) && values.length === 1 ? (values[0] as unknown) : values,
  }))
  return [formRecord(answers, read, page)]
}

/** Meta sends the same shape with ids alone, each in an object, and that holds no lead. */
const tiktok: Shape = ({ entry }, read) => {
  const entries = objectsAt(entry)
  const hasAnswers = ({ changes }: Fields) =>
    objectsAt(changes).some(({ value }) => typeof value === 'string')
  if (!entries.some(hasAnswers)) return undefined
  return entries.map(({ id, campaign_name, changes, ...about }) => {
    const answers = objectsAt(changes).map(({ field, value }) => ({ label: field, value }))
    return { id, campaign_name, ...formRecord(answers, read, about) }
  })
}

/** When the host is to call the invitee, the number is the meeting's location. */
const calendly: Shape = (sent) => {
  const payload = objectAt(sent.payload)
  const { type, location } = objectAt(objectAt(payload.scheduled_event).location)
  return type === 'outbound_call'
    ? [{ ...sent, payload: { 'phone to call': location, ...payload } }]
    : undefined
}

export const FORM_TOOLS = [
  calendly,
  elementor,
  elementorAdvanced,
  webflow,
  typeform,
  jotform,
  tally,
  unbounce,
  tiktok,
]
