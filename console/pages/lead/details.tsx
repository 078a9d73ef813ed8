import type { JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { Card, Facts } from '../../components/layout.js'
import { Notice } from '../../components/states.js'
import { useCan, useClientNames } from '../../session.js'
import type { Callable, FieldNote, Lead } from '../../types.js'
import { reasonsOf, valueInWords } from '../../words.js'
import { Phone } from './calling.js'
import { Consent } from './consent.js'
import { useFindings } from './findings.js'
import { Editor, type Edit } from './editor.js'

export const addressOf = ({ address, city, region, postal_code, country }: Lead): string =>
  [address, city, region, postal_code, country].filter(Boolean).join(', ')

interface Props {
  lead: Lead
  calling?: Callable
  /** Told when the editor opens, and when it closes with what it has saved. */
  onEditing?: (isOpen: boolean, saved?: Lead) => void
  /** For a page that shows it larger. */
  hidesPhone?: boolean
}

/** What is known of the person, which can be corrected in place. */
export function Details({ lead, calling, onEditing, hidesPhone }: Props): JSX.Element {
  const [isEditing, setEditing] = useState(false)
  const { nameOf } = useClientNames()
  const mayEdit = useCan()('leads:update') && !isEditing
  const [warnings, setWarnings] = useState<FieldNote[]>([])
  const edit = useRef<HTMLButtonElement>(null)
  function toggle(isOpen: boolean, saved?: Edit): void {
    setEditing(isOpen)
    setWarnings(saved?.warnings ?? [])
    onEditing?.(isOpen, saved?.lead)
    if (!isOpen) setTimeout(() => edit.current?.focus())
  }
  return (
    <>
      {warnings.length > 0 && <Notice tone="warn">Saved, but check this. {reasonsOf(warnings)}.</Notice>}
      <Card
        title="Details"
        actions={
          mayEdit && (
            <button ref={edit} onClick={() => toggle(true)}>
              Edit
            </button>
          )
        }
      >
        {isEditing ? (
          <Editor shown={lead} onClose={(saved) => toggle(false, saved)} />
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
              ['Time zone', hidesPhone && lead.timezone],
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
        <Consent consent={lead.consent} findings={useFindings(lead.id).data} />
      </Card>
      {Object.keys(lead.custom).length > 0 && (
        <Card title="Other fields">
          <Facts items={Object.entries(lead.custom).map(([name, value]) => [name, valueInWords(value)])} />
        </Card>
      )}
    </>
  )
}
