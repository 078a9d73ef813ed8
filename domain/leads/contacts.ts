// A contact is a phone number in E.164, or an e-mail.
import { hash } from 'node:crypto'
import type { LeadRow } from '#db/tables.js'
import { isFillerEmail, spellingsOfEmail } from '#domain/values/email.js'
import { spellingsOfPhone } from '#domain/values/phone.js'

export type Contactable = Pick<LeadRow, 'phone' | 'alt_phone' | 'email'>

export const isNumber = (text: string | null): boolean => text !== null && /^\+\d{5,17}$/.test(text)

/** The lead's phone numbers. `alt_phone` can hold any text, and counts only if it is a number. */
export const numbersOf = ({ phone, alt_phone }: Pick<LeadRow, 'phone' | 'alt_phone'>): string[] =>
  [phone, alt_phone].filter(isNumber) as string[]

/** A filler such as none@example.com belongs to nobody, and a refused submission's e-mail can be any text. */
export const isPersonalEmail = (text: string | null): text is string =>
  text !== null && text.length <= 320 && /^[^\s@]+@[^\s@]+$/.test(text) && !isFillerEmail(text)

export const contactsOf = (lead: Contactable): string[] =>
  isPersonalEmail(lead.email) ? [...numbersOf(lead), lead.email] : numbersOf(lead)

/** The ways in which one contact can be stored. The first is the same for all of them. */
export const spellingsOf = (contact: string): string[] =>
  contact.includes('@') ? spellingsOfEmail(contact) : spellingsOfPhone(contact)

export const isSameContact = (one: string, other: string | null): boolean =>
  one === other || (other !== null && spellingsOf(one).includes(other))

export const union = (...lists: string[][]): string[] => [...new Set(lists.flat())]

/** A keyed hash, for tables that must recognise a contact without holding it. */
export const keyOf = (contact: string, { numberSalt }: { numberSalt: string }): string =>
  hash('sha256', numberSalt + contact, 'base64')
