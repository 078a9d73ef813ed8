import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { Field, Form, type Values } from '../../components/form.js'
import { Card, Facts } from '../../components/layout.js'
import { Empty } from '../../components/states.js'
import { anyValue, label } from '../../format.js'
import { save } from '../../saving.js'
import { useCan, useClientNames } from '../../session.js'
import type { Callable, Lead } from '../../types.js'
import { Phone } from './calling.js'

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

function Editor({ shown, onClose }: { shown: Lead; onClose: () => void }) {
  // The page may read the lead again meanwhile, and the form was filled from this one.
  const [lead] = useState(shown)
  async function submit({ optional }: Values): Promise<void> {
    const values = Object.fromEntries(EDITED.map((field) => [field, optional(field)]))
    await save(`leads/${lead.id}`, lead, values, Object.keys(lead))
    onClose()
  }
  return (
    <div class="stack">
      <Form
        submit="Save"
        onSubmit={submit}
        aside={
          <button type="button" onClick={onClose}>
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
  onChanged: () => void
  /** For a page that shows it larger. */
  hidesPhone?: boolean
}

/** What is known of the person, which can be corrected in place. */
export function Details({ lead, calling, onChanged, hidesPhone }: Props): JSX.Element {
  const [isEditing, setEditing] = useState(false)
  const { nameOf } = useClientNames()
  const mayEdit = useCan()('leads:update') && !isEditing
  const consent = lead.consent && {
    ...lead.consent,
    given_at: lead.consent.given_at?.replace(/^(\d{4}-.*)T(.*?)(\.\d+)?Z$/, '$1 $2 UTC'),
  }
  function close(): void {
    setEditing(false)
    onChanged()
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
              ['Other phone', lead.alt_phone && <Phone number={lead.alt_phone} calling={calling} />],
              ['E-mail', lead.email],
              ['Work', [lead.job_title, lead.company].filter(Boolean).join(', ')],
              [
                'Address',
                [lead.address, lead.city, lead.region, lead.postal_code, lead.country]
                  .filter(Boolean)
                  .join(', '),
              ],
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
        {consent ? (
          <Facts items={Object.entries(consent).map(([name, value]) => [label(name), value])} />
        ) : (
          <Empty title="No consent was sent with this lead" />
        )}
      </Card>
      {Object.keys(lead.custom).length > 0 && (
        <Card title="Other fields">
          <Facts items={Object.entries(lead.custom).map(([name, value]) => [name, anyValue(value)])} />
        </Card>
      )}
    </>
  )
}
