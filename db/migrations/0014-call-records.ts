export default {
  'changing tables': /* sql */ `
    alter table attempts add phone text collate "C", add recording_url text, add amount text,
      add earlier_results text[], add status_before text;

    alter table holds add contacts text[] not null default '{}';
    update holds set contacts = array_remove(array[phone, alt_phone], null) from leads where leads.id = lead_id;

    -- What the centre keeps of a lead that it has worked, whatever its partner does to the lead.
    create table records (
      lead_id uuid primary key,
      client_id text collate "C" not null,
      phones text[] not null,
      other_phones text[] not null,
      email_key text collate "C",
      consent jsonb,
      consent_added_at timestamptz,
      received_at timestamptz not null
    );
    create index on records using gin (phones);
    create index on records (email_key) where email_key is not null;

    create table legal_holds (
      phone text collate "C" primary key,
      created_by text not null,
      created_at timestamptz not null
    );

    -- Until when a number is not to be called for another lead. Like dialled, it knows the number only by a keyed hash.
    create table waits (
      number_key text collate "C" not null,
      lead_id uuid not null,
      client_id text collate "C",
      is_first_number boolean not null,
      extension text,
      until timestamptz not null,
      primary key (number_key, lead_id)
    );
    create index on waits (lead_id);

    alter table leads add barred boolean;
    create table registry_sweeps (
      inputs text primary key,
      done_through uuid,
      finished boolean not null
    )`,

  // An opt-out no longer takes a lead out of the queue by itself, so that clearing its flag puts it back.
  'releasing leads whose last result was an opt-out': /* sql */ `
    update leads set work = work || '{"result_at": null}'
    where work ->> 'result' = any(array(select code collate "default" from result_codes where do_not_call))`,

  // domain/calling/callable/lanes.ts says what these two are, and must spell them the same.
  'indexing leads by their calling hours': /* sql */ `
    drop index leads_lane_idx;
    create index leads_lane_idx on leads ((array[
        case when test or with_dialler or barred or status in ('converted', 'lost', 'returned') or work ->> 'result_at' is not null
          then 'tried' when import_id is not null then 'imported' else 'posted' end,
        coalesce(places[1], '')] || zones), id)
      where phone is not null and not do_not_call`,
  'indexing retries and callbacks': /* sql */ `
    drop index leads_due_idx;
    create index leads_due_idx on leads ((array[work ->> 'due', coalesce(places[1], '')] || zones), ((work ->> 'due_at') collate "C"))
      where work ->> 'due' is not null and phone is not null and not do_not_call and not test and with_dialler is not true
        and barred is not true and status not in ('converted', 'lost', 'returned')`,
  'taking statistics': /* sql */ `analyze leads`,
}
