// The opt-out that a posted or imported lead brings.
import type { LeadRow } from '#db/tables.js'
import { clientActor, isCentre } from '#domain/access/actor.js'
import { Neighbours } from '#domain/leads/books/neighbours.js'
import { contactsOf, union } from '#domain/leads/contacts.js'
import { readAll } from '#domain/leads/writer/lookup.js'
import type { Round } from '#domain/leads/writer/round.js'
import type { Job } from '#domain/leads/writer/writer.js'
import { externalIdContact, OptOuts } from '#domain/opt-outs/books/opt-outs.js'
import { prepareOptOut, takeOptOut, type OptOut } from '#domain/opt-outs/take.js'
import type { Submission } from '../prepare.js'
import type { Sender } from '../sender.js'
import { draftLead } from './draft.js'

export const bringsOptOut = ({ fields, isMarkedAsTest }: Submission): boolean =>
  fields.do_not_call && !isMarkedAsTest

/** It is the word of the lead's owner, even when staff import that owner's file. */
export function optOutOf(round: Round, { actor, owner }: Sender, lead: LeadRow): OptOut {
  const externalId = externalIdContact(lead)
  const named = externalId ? round.book(Neighbours).withExternalId(lead) : []
  const stored = named.filter(({ test }) => lead.test || !test)
  const contacts = union(contactsOf(lead), stored.flatMap(contactsOf))
  const isCentresOwn = isCentre(clientActor(owner))
  return {
    actor,
    via: 'post',
    contacts: contacts.length === 0 && externalId ? [externalId] : contacts,
    isListed: isCentresOwn || owner.trust_opt_outs,
    client_id: isCentresOwn ? null : owner.client_id,
    lead_id: stored[0]?.id,
  }
}

/** Loads what the leads' opt-outs need, all at once, so that a batch of them takes no more rounds than one does. */
export function prepareOptOuts(round: Round, sender: Sender, leads: LeadRow[]): void {
  readAll(leads, (lead) => prepareOptOut(round, optOutOf(round, sender, lead)))
}

export function askForOptOut(round: Round, lead: LeadRow): void {
  round.book(OptOuts).ask(lead)
  round.book(Neighbours).ask(contactsOf(lead))
}

/** For a request that is refused as a whole. Its result says of each submission whether its opt-out was taken. */
export function optOutsJob(sender: Sender, submissions: Submission[]): Job<boolean[]> {
  return (round) => {
    const leads = submissions.map((one) => draftLead(one, sender, round.settings))
    for (const lead of leads) askForOptOut(round, lead)
    return () => {
      prepareOptOuts(round, sender, leads)
      return leads.map((lead) => takeOptOut(round, optOutOf(round, sender, lead)))
    }
  }
}
