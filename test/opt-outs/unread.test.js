import t from 'tap'
import { eventually, everyPage } from '../support/app.js'
import { startCentre } from '../support/centre.js'
import { addDestination, receiver, settledHandoffs } from '../support/receivers.js'

t.test('after an upgrade, no lead is offered or sent before it has been read again', async (t) => {
  const { gate, admin, acme, post, take, reasonOf } = await startCentre(t)
  const crm = await receiver(t)
  const harmless = await post(acme)
  const neverCall = await post(acme)
  const sameNumber = await post(acme, { phone: neverCall.phone })
  const read = await post(acme)
  const waiting = [harmless, neverCall, sameNumber]
  const id = await addDestination(admin, { url: crm.url, dials: false })
  const sent = () => crm.requests.map(({ body }) => [...waiting, read].find(({ id }) => body.includes(id)).id)

  // The re-reading has got as far as the third lead, and triggers keep it from getting any further.
  await gate.sql(`
    create function stand_still() returns trigger language plpgsql as 'begin raise exception ''Held by the test''; end';
    update leads set custom = '{"Never Call": "Y"}' where id = '${neverCall.id}';
    update rereadings set finished = false, done_through = '${sameNumber.id}';
    create trigger stand_still before update on rereadings execute function stand_still();
    create trigger stand_still before update on leads for each row when (new.do_not_call) execute function stand_still()`)

  await admin.post(`destinations/${id}/handoffs`, { lead_ids: [...waiting, read].map(({ id }) => id) })
  await settledHandoffs(admin, read.id)
  for (const lead of waiting)
    t.strictSame([await take(lead), await reasonOf(lead)], [undefined, 'not_read_yet'])
  t.strictSame(
    (await everyPage(admin, 'leads?callable=true')).map(({ id }) => id),
    [read.id],
  )
  t.strictSame(sent(), [read.id])

  await gate.sql('drop function stand_still cascade')
  await eventually(async () => (await reasonOf(neverCall)) === 'do_not_call')
  for (const lead of waiting) await settledHandoffs(admin, lead.id)
  t.strictSame([await reasonOf(harmless), await reasonOf(sameNumber)], [null, 'do_not_call'])
  t.strictSame(sent(), [read.id, harmless.id])
})
