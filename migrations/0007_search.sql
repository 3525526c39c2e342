-- +goose Up

-- The search index. It is derived from the drive in the background, and nothing here refers to
-- the drive's tables, so that a write pays nothing for it. A row only nominates a file: what a
-- search shows is decided on the file as it is now.
CREATE TABLE search_entries (
    file_id     uuid PRIMARY KEY,
    blob_id     uuid, -- null unless the content is to be indexed
    stamp       bigint NOT NULL, -- search_stamp of what text was made from
    modified_at timestamptz NOT NULL,
    level       smallint NOT NULL,
    slice       text COLLATE "C" NOT NULL,
    extension   text COLLATE "C" NOT NULL, -- '/' for a folder
    chain       uuid[] NOT NULL, -- the file and the folders above it
    text        text COLLATE "C" NOT NULL, -- name, external id and metadata, without case and accents
    -- The lexemes that lead here, separated by spaces: those for the columns above, and those for
    -- the content, which are null until it has been read.
    marks       text COLLATE "C" NOT NULL,
    word_marks  text COLLATE "C"
);
CREATE INDEX search_entries_blob ON search_entries (blob_id) WHERE blob_id IS NOT NULL;

-- An inverted index gives its matches in no order, so finding the newest would mean reading all. Therefore the
-- files are cut by id into slices of some thousands, and every lexeme begins with the name of its slice.
-- A search goes from the newest slice to the oldest, and stops when its page is full.
CREATE TABLE search_slices (
    first_id uuid PRIMARY KEY,
    slice    text COLLATE "C" NOT NULL UNIQUE CHECK (length(slice) = 4)
);

CREATE FUNCTION search_slice(file uuid) RETURNS text LANGUAGE sql STABLE
    RETURN (SELECT slice FROM search_slices WHERE first_id <= file ORDER BY first_id DESC LIMIT 1);

CREATE FUNCTION search_lexemes(slice text, marks text, word_marks text) RETURNS tsvector LANGUAGE sql IMMUTABLE
    RETURN array_to_tsvector(string_to_array(slice || replace(marks || coalesce(word_marks, ''), ' ', ' ' || slice), ' '));

-- The pending list is read once for each slice of a search, so it is kept short.
CREATE INDEX search_entries_lexemes ON search_entries USING gin (search_lexemes(slice, marks, word_marks))
    WITH (gin_pending_list_limit = 64);
ALTER INDEX search_entries_lexemes ALTER COLUMN 1 SET STATISTICS 0;

-- The slices in which there are, or were, entries below a folder.
CREATE TABLE search_spans (
    folder_id uuid NOT NULL,
    slice     text COLLATE "C" NOT NULL,
    PRIMARY KEY (folder_id, slice)
);

-- +goose StatementBegin
CREATE FUNCTION search_note_spans() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO search_spans SELECT DISTINCT unnest(chain[2:]), slice FROM written ON CONFLICT DO NOTHING;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER note_spans_on_insert AFTER INSERT ON search_entries REFERENCING NEW TABLE AS written
    FOR EACH STATEMENT EXECUTE FUNCTION search_note_spans();
CREATE TRIGGER note_spans_on_update AFTER UPDATE ON search_entries REFERENCING NEW TABLE AS written
    FOR EACH STATEMENT EXECUTE FUNCTION search_note_spans();

-- The words of a blob, as keyed hashes without order or count.
CREATE TABLE search_texts (
    blob_id   uuid PRIMARY KEY,
    tenant_id uuid NOT NULL,
    due_at    timestamptz, -- when to read it; null once that is done
    attempts  integer NOT NULL DEFAULT 0,
    format    text NOT NULL,
    problem   text, -- why it gave no words, or not all
    words     tsvector
);
CREATE INDEX search_texts_due ON search_texts (due_at) WHERE due_at IS NOT NULL;

-- Files whose entry may be out of date.
CREATE TABLE search_queue (
    file_id  uuid PRIMARY KEY,
    priority bigint NOT NULL, -- the id of the change, so that the latest goes first
    deep     boolean NOT NULL -- also all that is below it
);
CREATE INDEX search_queue_order ON search_queue (priority, file_id);

-- How far the journal has been read. Deleting the row has every file indexed again.
CREATE TABLE search_progress (
    only_row   boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    unread     int8multirange NOT NULL, -- ids of changes: those to come, and those skipped because they had not committed
    drained_at timestamptz NOT NULL,    -- when nothing was last left to read
    mark       bigint NOT NULL,         -- the highest id that had been given out at marked_at
    marked_at  timestamptz NOT NULL
);

-- The search.max_level that each tenant's entries follow.
CREATE TABLE search_caps (
    tenant_id    uuid PRIMARY KEY,
    max_level    integer NOT NULL,
    access_epoch bigint NOT NULL -- the tenant's, when the setting was read
);

CREATE FUNCTION search_stamp(name text, external_id text, metadata jsonb) RETURNS bigint LANGUAGE sql IMMUTABLE
    RETURN hashtextextended(name || '/' || coalesce(external_id, ''), coalesce(jsonb_hash_extended(metadata, 1), 0));

-- +goose StatementBegin
-- What a folder and those above it mean for a file inside. Without a folder it gives the same for a root.
CREATE FUNCTION search_trail(folder uuid) RETURNS TABLE (chain uuid[], level smallint, buried boolean) LANGUAGE sql STABLE AS $$
    WITH RECURSIVE up AS (
        SELECT NULL::uuid AS id, folder AS parent_id, 0::smallint AS level, false AS buried
        UNION ALL SELECT f.* FROM up, LATERAL (
            SELECT id, parent_id, greatest(classification, veil), deleted_at IS NOT NULL OR temporary OR (parent_id IS NULL AND id <> owner_id)
            FROM files WHERE id = up.parent_id LIMIT 1) f
    )
    SELECT array_remove(array_agg(id), NULL), max(level), bool_or(buried) FROM up
$$;
-- +goose StatementEnd
