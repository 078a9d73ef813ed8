import type { JSX } from 'preact'
import { consentPart } from '#domain/leads/consent.js'
import { Facts } from '../../components/layout.js'
import { OutsideLink } from '../../components/outside-link.js'
import { Badge, Empty } from '../../components/states.js'
import { label } from '../../format.js'
import type { Lead } from '../../types.js'

type Given = NonNullable<Lead['consent']>

function partOf(consent: Given, part: keyof Given) {
  const text = consent[part]
  if (!text) return null
  if (consentPart(consent, part) === null) {
    return (
      <>
        {text} <Badge of="no_proof" tone="bad" />
      </>
    )
  }
  if (part === 'given_at') return text.replace(/^(\d{4}-.*)T(.*?)(\.\d+)?Z$/, '$1 $2 UTC')
  if (part !== 'certificate_url') return text
  return (
    <>
      <OutsideLink url={text} /> <Badge of="not_verified" tone="warn" />
      <small class="muted below">Leadgate does not check certificates.</small>
    </>
  )
}

export function Consent({ consent }: Pick<Lead, 'consent'>): JSX.Element {
  if (!consent) return <Empty title="No consent was sent with this lead" />
  const parts = Object.keys(consent) as (keyof Given)[]
  return <Facts items={parts.map((part) => [label(part), partOf(consent, part)])} />
}
