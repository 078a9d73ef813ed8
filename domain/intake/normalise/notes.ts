import { note, quote, type FieldNote } from '#domain/base/problem.js'

export interface Notes {
  errors: FieldNote[]
  warnings: FieldNote[]
}

export const doubt = (notes: Notes, field: string, value: string, text: string): undefined =>
  void notes.warnings.push(note(field, 'doubtful', `${quote(value)} ${text}`))

export const repair = (notes: Notes, field: string, value: string, text: string): undefined =>
  void notes.warnings.push(note(field, 'repaired', `${quote(value)} ${text}`))
