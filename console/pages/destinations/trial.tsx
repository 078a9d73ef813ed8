import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { at, post } from '../../api.js'
import { Form, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Exchange, SamplePhone } from '../../components/request.js'
import { Notice } from '../../components/states.js'
import type { TrialResult } from '../../types.js'

const VERDICTS: Record<TrialResult['verdict'], string> = {
  accepted: 'It took the sample.',
  duplicate: 'It has the sample already, so the connection works.',
  refused: 'It refused the sample.',
  denied: 'This would pause it.',
  down: 'This would pause it.',
  unknown: 'Nobody can tell whether the sample arrived.',
}

function Outcome({ verdict, reason, reference, ...exchange }: TrialResult) {
  const works = verdict === 'accepted' || verdict === 'duplicate'
  return (
    <>
      <Notice tone={works ? 'good' : 'warn'}>
        {VERDICTS[verdict]} {works ? reference && `Its id there is ${reference}.` : reason}
      </Notice>
      <Exchange {...exchange} />
    </>
  )
}

export function Trial({ id }: { id: string }): JSX.Element {
  const [result, setResult] = useState<TrialResult>()
  const send = async ({ text }: Values) =>
    setResult(await post(at('/destinations/{id}/test', { id }), { lead: { phone: text('phone') } }))
  return (
    <Card
      title="Send a sample"
      about="A made-up lead is really sent, so a dialler may call it. Secrets are shown as their names."
    >
      <div class="stack">
        <Form submit="Send the sample" onSubmit={send}>
          <SamplePhone />
        </Form>
        {result && <Outcome {...result} />}
      </div>
    </Card>
  )
}
