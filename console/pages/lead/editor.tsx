import type { JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { at } from '../../api.js'
import { refreshed } from '../../cache.js'
import { Field, Form, type Values } from '../../components/form.js'
import { fullName, label } from '../../format.js'
import { ApiError } from '../../request.js'
import { save } from '../../saving.js'
import type { FieldNote, Lead } from '../../types.js'
import { useUnfinished } from '../../unfinished.js'

const EDITED = [
  'first_name',
  'last_name',
  'phone',
  'phone_extension',
  'alt_phone',
  'email',
  'company',
  'job_title',
  'address',
  'city',
  'region',
  'postal_code',
  'country',
  'timezone',
  'notes',
] as const

const ZONES = Intl.supportedValuesOf('timeZone')
const ZONE_FIELD = {
  suggestions: ZONES,
  hint: 'Such as America/Chicago. If empty, the address and the phone decide.',
}

export interface Edit {
  lead: Lead
  warnings: FieldNote[]
}

/** It is given what was saved, or nothing if the user has cancelled. */
export function Editor({ shown, onClose }: { shown: Lead; onClose: (saved?: Edit) => void }): JSX.Element {
  // The page may read the lead again meanwhile, and the form was filled from this one.
  const [lead] = useState(shown)
  const [isEdited, setEdited] = useState(false)
  useUnfinished(isEdited && `Your edit of ${fullName(lead)} is not saved.`, 'Discard')
  const box = useRef<HTMLDivElement>(null)
  useLayoutEffect(() => box.current?.querySelector('input')?.focus(), [])

  async function submit({ optional }: Values): Promise<void> {
    const values = Object.fromEntries(EDITED.map((field) => [field, optional(field)]))
    const zone = values.timezone
    if (zone && zone !== lead.timezone && !isZone(zone))
      throw new ApiError(`Time zone: "${zone}" is not the name of one. Choose it from the list.`)
    // The API drops the extension when a phone comes without it, and the form still shows it.
    const always = values.phone === lead.phone ? [] : ['phone_extension']
    const saved = await save(at('/leads/{id}', { id: lead.id }), lead, values, { always })
    await refreshed()
    onClose(saved && { lead: saved, warnings: saved.warnings })
  }
  const cancel = (
    <button type="button" onClick={() => onClose()}>
      Cancel
    </button>
  )
  return (
    <div ref={box} class="stack editor">
      <Form submit="Save" onSubmit={submit} onEdit={() => setEdited(true)} aside={cancel}>
        <div class="grid">
          {EDITED.map((field) => (
            <Field
              key={field}
              name={field}
              label={label(field)}
              value={lead[field]}
              lines={field === 'notes' ? 2 : undefined}
              {...(field === 'timezone' && ZONE_FIELD)}
            />
          ))}
        </div>
      </Form>
    </div>
  )
}

/** A browser lists one name for each zone, and knows others, such as Asia/Kolkata. */
function isZone(timeZone: string): boolean {
  try {
    return timeZone.includes('/') && !!new Intl.DateTimeFormat('en', { timeZone })
  } catch {
    return false
  }
}
