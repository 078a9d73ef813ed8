import type { JSX } from 'preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import type { Condition } from '#domain/leads/condition-words.js'
import { post } from '../api.js'
import { label } from '../format.js'
import { useAction } from '../loading.js'
import { useIdChoices, useNames } from '../products.js'
import { ApiError } from '../request.js'
import { reasonsOf } from '../words.js'
import { Values } from './form.js'
import { Notice, type Message } from './states.js'

/** Lists of conditions, of which the first that holds wins. */
interface Lists {
  lists: Condition[][]
  client_id?: string
  /** What the page calls each list, such as "Price 2". */
  nameOf: (at: number) => string
}

async function tried(
  { lists, client_id, nameOf }: Lists,
  lead?: Record<string, string>,
  product_id?: string,
) {
  const { data } = await post('/conditions/trial', { lists, client_id, product_id, lead }, { isQuiet: true })
  const faults = data.flatMap(({ faults, shadowed_by }, at) => [
    ...faults.map(
      ({ field, message }) =>
        `${nameOf(at)}, condition ${Number(field.split('.')[2]) + 1}${message.slice(field.length)}.`,
    ),
    ...(shadowed_by === null
      ? []
      : [
          `${nameOf(at)} can never apply, because ${nameOf(shadowed_by).toLowerCase()} comes first and takes all its leads.`,
        ]),
  ])
  if (faults.length > 0) throw new ApiError(faults.join(' '))
  return data
}

/** Refuses conditions that cannot do what was meant. Those that are stored, and have not been edited, stop no other change. */
export async function demandSound(edited: Lists, stored: Condition[][]): Promise<void> {
  if (JSON.stringify(edited.lists) !== JSON.stringify(stored)) await tried(edited)
}

/** The fields that bear on the conditions. A ZIP code can stand in for a region. */
function fieldsOf(lists: Condition[][]): string[] {
  const named = lists.flat().map(({ field }) => (field === 'consent' ? 'consent.text' : field))
  const fields = new Set(named.includes('region') ? [...named, 'postal_code'] : named)
  return [...fields].filter((field) => !['', 'status', 'test'].includes(field))
}

interface Props {
  /** Reads the conditions as the form has them now, saved or not. */
  read: (values: Values) => Lists
  /** What becomes of a lead for which that list holds, or with -1, none. */
  verdict: (at: number, values: Values) => string
}

/** Inside a form with conditions. Its own inputs have no names, so they are no part of that form. */
export function ConditionTrial({ read, verdict }: Props): JSX.Element {
  const box = useRef<HTMLDetailsElement>(null)
  const [fields, setFields] = useState<string[]>([])
  const [lead, setLead] = useState<Record<string, string>>({})
  const [said, setSaid] = useState<Message>()
  const { busy, error, run } = useAction()
  const idChoices = new Map(Object.entries(useIdChoices()))
  const named = useNames()
  const valuesNow = () => new Values(new FormData(box.current?.closest('form') ?? undefined))

  useEffect(() => {
    const end = new AbortController()
    const follow = () => setFields(fieldsOf(read(valuesNow()).lists))
    function onEdit({ type, target }: Event): void {
      if (type === 'click' && !(target as Element).closest('[data-edits]')) return
      setSaid(undefined)
      // A row is added or removed only when the page is drawn again.
      setTimeout(follow)
    }
    for (const type of ['input', 'click'])
      box.current?.closest('form')?.addEventListener(type, onEdit, { signal: end.signal })
    follow()
    return () => end.abort()
  }, [])

  async function tryIt(): Promise<void> {
    const values = valuesNow()
    const lists = read(values)
    const { client_id, product_id, ...given } = Object.fromEntries(
      fields.map((field) => [field, lead[field] ?? '']),
    )
    const results = await tried(
      { ...lists, client_id: lists.client_id ?? (client_id || undefined) },
      given,
      product_id,
    )
    const first = results.findIndex(({ unmet }) => unmet.length === 0)
    const passed = results.slice(0, first < 0 ? undefined : first)
    const why = passed.map(
      ({ unmet }, at) =>
        ` ${results.length > 1 ? `Not ${lists.nameOf(at).toLowerCase()}. ` : ''}${reasonsOf(unmet)}.`,
    )
    setSaid({ tone: first < 0 ? 'warn' : 'good', text: verdict(first, values) + named(why.join('')) })
  }
  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== 'Enter') return
    event.preventDefault()
    run(tryIt)
  }
  const onInput =
    (field: string) =>
    ({ target }: Event) =>
      setLead({ ...lead, [field]: (target as HTMLInputElement).value })

  return (
    <details ref={box}>
      <summary>Try a lead</summary>
      <div class="form trial">
        <div class="grid">
          {fields.map((field) => (
            <label key={field} class="field">
              <span>Its {field.startsWith('custom.') ? field.slice(7) : label(field).toLowerCase()}</span>
              {idChoices.has(field) ? (
                <select onInput={onInput(field)}>
                  {[['', 'None'], ...(idChoices.get(field) ?? [])].map(([id, name]) => (
                    <option key={id} value={id}>
                      {name}
                    </option>
                  ))}
                </select>
              ) : (
                <input
                  value={lead[field] ?? ''}
                  autocomplete="off"
                  onInput={onInput(field)}
                  onKeyDown={onKeyDown}
                />
              )}
            </label>
          ))}
        </div>
        <div>
          <button type="button" aria-busy={busy} onClick={() => run(tryIt)}>
            Try it
          </button>{' '}
          <small class="muted">It uses the conditions above, saved or not, and stores nothing.</small>
        </div>
        {error ? (
          <Notice tone="bad">{error.message}</Notice>
        ) : (
          said && <Notice tone={said.tone}>{said.text}</Notice>
        )}
      </div>
    </details>
  )
}
