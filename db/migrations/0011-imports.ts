export default {
  'changing tables': /* sql */ `
    create table imports (
      id text collate "C" primary key,
      client_id text collate "C" not null,
      file_name text,
      created_by text not null,
      total integer not null,
      accepted integer not null default 0,
      duplicates integer not null default 0,
      rejected integer not null default 0,
      undone integer,
      created_at timestamptz not null,
      active_at timestamptz
    );

    alter table rejections add source text collate "C", add campaign text collate "C", add search text collate "C";
    alter table forms add colour text, add privacy_url text, add thank_you_text text, add thank_you_url text`,

  'indexing imported leads': /* sql */ `create index on leads (import_id, id) where import_id is not null`,
  'indexing changes of phones and e-mails': /* sql */ `
    create index events_contacts_idx on events (seq) where changed_fields && '{phone,alt_phone,email}'`,
}
