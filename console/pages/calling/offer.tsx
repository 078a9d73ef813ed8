import type { JSX } from 'preact'
import { post } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { hoursInWords } from '../../components/hours.js'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { counted, label } from '../../format.js'
import { useLoad } from '../../loading.js'
import { useCan } from '../../session.js'
import type { OfferedRule, RuleSettings } from '../../types.js'
import { valueInWords } from '../../words.js'
import { About, nameOfDate } from './rule-words.js'

const PATH = '/calling-rules/preset-changes'

const useOffered = () => useLoad(useCan()('calling:manage') && PATH).data?.data ?? []

function summaryOf(offered: OfferedRule[]): string {
  const added = offered.filter(({ rule_id }) => !rule_id).length
  return `Since you added it, it has ${counted(added, 'new rule')} and ${counted(offered.length - added, 'changed rule')}.`
}

function offerInWords({ setting, now, offered }: OfferedRule['changes'][number]): string {
  if (setting === 'closed_dates') {
    const onlyIn = (dates: unknown, others: unknown) =>
      (dates as string[]).filter((date) => !(others as string[]).includes(date)).map(nameOfDate)
    const lists = Object.entries({ adds: onlyIn(offered, now), drops: onlyIn(now, offered) })
    return lists
      .flatMap(([verb, names]) => (names.length > 0 ? `${verb} ${names.join(', ')}` : []))
      .join('; ')
  }
  return setting === 'hours' ? hoursInWords(offered as RuleSettings['hours']) : valueInWords(offered)
}

function Change({ rule_id, rule, changes }: OfferedRule) {
  return (
    <li>
      <div>
        <strong>{rule.name}</strong> <Badge of={rule_id ? 'changed' : 'new'} />
        <div>{!rule_id && <About {...rule} />}</div>
        {changes.map((change) => (
          <div key={change.setting}>
            <small class="muted">{label(change.setting)}:</small> {offerInWords(change)}{' '}
            {change.is_customised && <Badge of="yours_is_kept" tone="warn" />}
          </div>
        ))}
      </div>
    </li>
  )
}

export function ChangedPresets(): JSX.Element | null {
  const offered = useOffered()
  if (offered.length === 0) return null
  return (
    <Notice tone="info">
      A preset of calling rules has changed. <a href="/console/calling/rules">Review the changes</a>
    </Notice>
  )
}

/** What the newer versions of the presets would change. */
export function Offer(): JSX.Element | null {
  const offered = useOffered()
  if (offered.length === 0) return null
  const action = (
    <DialogButton
      text="Review the changes"
      title="Take the changes?"
      submit="Take them"
      onSubmit={() => post(PATH)}
    >
      <p>What you have changed or deleted stays so. These are reports of the law, and no legal advice.</p>
      <ol class="timeline review" tabIndex={0}>
        {offered.map((one) => (
          <Change key={one.rule_id ?? one.rule.name} {...one} />
        ))}
      </ol>
    </DialogButton>
  )
  return (
    <Card
      title="A preset has changed"
      about={`${summaryOf(offered)} Nothing changes until you take them.`}
      actions={action}
    />
  )
}
