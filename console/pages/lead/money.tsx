import type { JSX } from 'preact'
import { api } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Card, Facts } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { label, money } from '../../format.js'
import { useList, useLoad } from '../../loading.js'
import { useCan, useSeesMoney } from '../../session.js'
import type { Charge, Return } from '../../types.js'
import { ReturnFields, returnIn } from '../billing/returns.js'

/** What a lead was charged, and its return. */
export function LeadMoney({ id, onChanged }: { id: string; onChanged: () => void }): JSX.Element | null {
  const seesMoney = useSeesMoney()
  const manages = useCan()('billing:manage')
  const charge = useLoad<{ charge: Charge | null }>(seesMoney && `leads/${id}/charge`).data?.charge
  const returns = useList<Return>((seesMoney || manages) && `returns?lead_id=${id}`)
  const [made] = returns.data ?? []
  if (!returns.data || !(charge ?? made ?? manages)) return null
  const action = manages && !made && (
    <DialogButton
      text="Return"
      title="Return this lead"
      onSubmit={async (values) => void (await api('POST', `leads/${id}/return`, returnIn(values)))}
      onDone={() => [returns.reload, onChanged].forEach((again) => again())}
    >
      <ReturnFields />
    </DialogButton>
  )
  return (
    <Card title="Billing" actions={action}>
      <Facts
        items={[
          ['Price', charge ? money(charge.price, charge.currency) : charge === null && 'Not charged'],
          ['Return', made && <Badge of={made.state} />],
          ['Reason', made && label(made.reason)],
          ['Note', made?.note],
          ['Answer', made?.answer_note],
        ]}
      />
    </Card>
  )
}
