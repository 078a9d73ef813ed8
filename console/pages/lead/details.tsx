import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { Field, Form, type Values } from '../../components/form.js'
import { Card, Facts } from '../../components/layout.js'
import { anyValue, label } from '../../format.js'
import { save } from '../../saving.js'
import { useCan, useClientNames } from '../../session.js'
import type { Callable, Lead } from '../../types.js'
import { Phone } from './calling.js'
import { Consent } from './consent.js'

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
  'notes',
] as const

export const addressOf = ({ address, city, region, postal_code, country }: Lead): string =>
  [address, city, region, postal_code, country].filter(Boolean).join(', ')

function Editor({ shown, onClose }: { shown: Lead; onClose: (hasNewPhone: boolean) => void }) {
  // The page may read the lead again meanwhile, and the form was filled from this one.
  const [lead] = useState(shown)
  async function submit({ optional }: Values): Promise<void> {
    const values = Object.fromEntries(EDITED.map((field) => [field, optional(field)]))
    await save(`leads/${lead.id}`, lead, values, Object.keys(lead))
    onClose(values.phone !== lead.phone)
  }
  return (
    <div class="stack">
      <Form
        submit="Save"
        onSubmit={submit}
        aside={
          <button type="button" onClick={() => onClose(false)}>
            Cancel
          </button>
        }
      >
        <div class="grid">
          {EDITED.map((field) => (
            <Field
              key={field}
              name={field}
              label={field === 'alt_phone' ? 'Other phone' : label(field)}
              value={lead[field]}
              lines={field === 'notes' ? 2 : undefined}
            />
          ))}
        </div>
      </Form>
    </div>
  )
}

interface Props {
  lead: Lead
  calling?: Callable
  /** It is told whether the user has changed the first phone. */
  onChanged: (hasNewPhone: boolean) => void
  /** For a page that shows it larger. */
  hidesPhone?: boolean
}

/** What is known of the person, which can be corrected in place. */
export function Details({ lead, calling, onChanged, hidesPhone }: Props): JSX.Element {
  const [isEditing, setEditing] = useState(false)
  const { nameOf } = useClientNames()
  const mayEdit = useCan()('leads:update') && !isEditing
  function close(hasNewPhone: boolean): void {
    setEditing(false)
    onChanged(hasNewPhone)
  }
  return (
    <>
      <Card title="Details" actions={mayEdit && <button onClick={() => setEditing(true)}>Edit</button>}>
        {isEditing ? (
          <Editor shown={lead} onClose={close} />
        ) : (
          <Facts
            items={[
              [
                'Phone',
                lead.phone && !hidesPhone && (
                  <Phone number={lead.phone} extension={lead.phone_extension} calling={calling} />
                ),
              ],
              ['Other phone', lead.alt_phone && <Phone isSecond number={lead.alt_phone} calling={calling} />],
              ['E-mail', lead.email],
              ['Work', [lead.job_title, lead.company].filter(Boolean).join(', ')],
              ['Address', addressOf(lead)],
              ['Notes', lead.notes],
              ['Status reason', lead.status_reason],
              ['Partner', nameOf(lead.client_id)],
              ['Source', lead.source],
              ['Campaign', lead.campaign],
              ["Partner's ID", lead.external_id],
            ]}
          />
        )}
      </Card>
      <Card title="Consent">
        <Consent consent={lead.consent} />
      </Card>
      {Object.keys(lead.custom).length > 0 && (
        <Card title="Other fields">
          <Facts items={Object.entries(lead.custom).map(([name, value]) => [name, anyValue(value)])} />
        </Card>
      )}
    </>
  )
}
