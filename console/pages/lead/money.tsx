import type { JSX } from 'preact'
import { at, post, type Reply, type Url } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Check } from '../../components/form.js'
import { Card, Facts } from '../../components/layout.js'
import { Badge } from '../../components/states.js'
import { label, money } from '../../format.js'
import { useList, useLoad, type Loading } from '../../loading.js'
import { useCan, useSeesMoney } from '../../session.js'
import type { Lead } from '../../types.js'
import { ReturnFields, returnIn } from '../billing/returns.js'

export const useCharge = (id: string): Loading<Reply<'get', Url<'/leads/{id}/charge'>>> =>
  useLoad(useSeesMoney() && at('/leads/{id}/charge', { id }))

/** What a lead was charged, and its return. */
export function LeadMoney({ lead: { id, status } }: { lead: Lead }): JSX.Element | null {
  const seesMoney = useSeesMoney()
  const manages = useCan()('billing:manage')
  const charge = useCharge(id).data?.charge
  const returns = useList((seesMoney || manages) && at('/returns', { lead_id: id }))
  const [made] = returns.data ?? []
  if (!returns.data || !(charge ?? made ?? manages)) return null
  const action = manages && !made && (
    <DialogButton
      text="Return"
      title="Return this lead"
      onSubmit={(values) => post(at('/leads/{id}/return', { id }), returnIn(values))}
    >
      <ReturnFields />
      {status === 'converted' && (
        <Check
          name="also_sold"
          label="This lead was sold. Return it all the same, which takes the sale out of the figures."
          required
        />
      )}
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
