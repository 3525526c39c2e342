-- +goose Up

-- What a reader may know of the changes below a folder. As a function it costs a file's look-up nothing to set up.
-- +goose StatementBegin
CREATE FUNCTION folder_stamp(folder uuid, tenant uuid, grantees uuid[], ceiling smallint) RETURNS json LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT json_build_object('folder', folder, 'value', bit_xor(stamp), 'changed', max(changed_at),
            'restore', (SELECT data_fingerprint FROM deployment WHERE only_row),
            'share_expired', (SELECT max(expires_at) FROM file_shares WHERE grantee_id = ANY (grantees) AND expires_at <= now()))
        FROM folder_stamps WHERE folder_id = folder AND audience = ANY (grantees || tenant) AND level <= ceiling);
END $$;
-- +goose StatementEnd
