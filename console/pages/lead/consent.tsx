import type { JSX } from 'preact'
import { consentPart } from '#domain/leads/consent.js'
import { Facts } from '../../components/layout.js'
import { OutsideLink } from '../../components/outside-link.js'
import { Badge, Empty } from '../../components/states.js'
import { label } from '../../format.js'
import type { Finding, Lead } from '../../types.js'

const CERTIFICATES = {
  passed: { of: 'retained', tone: 'good' },
  failed: { of: 'no_proof', tone: 'bad' },
  error: { of: 'not_verified', tone: 'warn' },
} as const

type Given = NonNullable<Lead['consent']>

function partOf(consent: Given, part: keyof Given, findings?: Finding[]) {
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
  const state = findings?.find(({ preset }) => preset)?.state ?? 'error'
  return (
    <>
      <OutsideLink url={text} /> {findings && <Badge {...CERTIFICATES[state]} />}
    </>
  )
}

/** Without `findings`, which not every role may read, it says nothing of a certificate's worth. */
export function Consent({
  consent,
  findings,
}: Pick<Lead, 'consent'> & { findings?: Finding[] }): JSX.Element {
  if (!consent) return <Empty title="No consent was sent with this lead" />
  const parts = Object.keys(consent) as (keyof Given)[]
  return <Facts items={parts.map((part) => [label(part), partOf(consent, part, findings)])} />
}
