package admin

import "simpan/internal/identity/stafflist"

const pictureLimits = "A picture has up to 512 KiB, and up to 1024 pixels each way."

// descriptions holds what a route's summary and fields leave unsaid, by method and path. The manual leaves these
// details to the API's reference. A blank line starts a paragraph.
var descriptions = map[string]string{
	"POST /directory/sync": `It needs users:manage and groups:manage. A sync that would deactivate an unusual share of the staff
changes nothing and answers 409; its dry run has stopped: true. A directory that cannot be read gives 503.`,

	"POST /directory/links": `You must be able to set each account's password, and to give the role and groups that it gains.
Its sign-ins end, and its app passwords stay. An account that is linked to LDAP loses its own password. Nobody links their own.`,

	"POST /files/{id}/shares": `Give one of user_id, email, group_id and group. A user must be cleared for the file.
The share replaces an earlier one to the same recipient.`,

	"POST /me/tokens/{id}/wipe":               wipeDescription,
	"POST /users/{id}/tokens/{token_id}/wipe": wipeDescription,
	"POST /files/{id}/edit-link": `You must be able to download the file, and its label must be within office.link_max_level.
The address is shown once. It follows the file through a rename or a move, and each request to it has the rights that you
then have, within the limits of the credential that made it.

It ends after 12 hours, or sooner if that credential is revoked or replaced, or is a key that expires. A sign-in that
merely runs out does not end it.`,

	"GET /files/{id}/pages": `PDFs, pictures, text and Office documents have pages. Any other file, and one that is damaged or needs a password,
gives 415. One of more than 256 MiB gives 413. An Office document of more than 64 MiB is shown as its text.`,

	"GET /files/{id}/pages/{n}": `Pages count from 1. Each is recorded as FILE_VIEW. A picture of more than 150 million pixels, and a page that takes more than
30 seconds of processor time or 1 GiB of memory, gives 413. Readers take turns, and too many requests at once give 503 with Retry-After.`,

	"DELETE /files/{id}/shares/{share_id}": "A recipient may end their own share.",

	"PUT /files/{id}/classification": `A higher label is a raise. It takes an owner who has files:classify and is cleared
for it, and covers earlier versions and all below a folder. The present label confirms a guess, which any editor may
do; on a folder, that also keeps everything inside from being corrected to less. Either way the label is firm afterwards.

A label is a guess (classification_guessed) if it came only from the file's name or neighbours. Its writer alone may
correct it with a lower label, down to correctable_to: the higher of its folder's label and the one that it would have had
without the guess. Its versions and sidecars follow. In a folder, so do the writer's guesses that are no higher than
the folder's, each as far as it may go. A legal hold or a colleague's lock stops a correction with 423.

A guess also becomes firm after 30 days, or when someone else changes the file. Any other lowering is answered with
403, and takes an approved CLASSIFICATION_DOWNGRADE request.`,

	"GET /me/guessed-labels": `The oldest guess comes first, and so a folder before what is in it. The trash, and names that
only programs give, are left out. An item without correctable_to has its folder's label. Confirm or correct each with
PUT /files/{id}/classification.`,

	"GET /operations": `A change to a folder of 10,000 files or more is listed while it runs, oldest first. You are shown your
own, and those on folders that you see; with audit:read for the whole tenant, all. One that has left the list has ended,
and the audit log says how.

After a restart or the loss of its node, another node goes on with a purge. It makes a copy, move, raise, rollback or
hand-over again from the start, with the user's present rights, unless the folder has moved, its new name has been taken,
or the session, app password or key has been ended. A folder's bytes count as trash until its purge reaches them.`,

	"POST /auth/login": `An account that has an authenticator app needs code. Without it, or with a wrong one, the answer is 401
with an error whose location is code. A code works once.

In Basic authentication, a DOMAIN\ before the email, its letter case, Windows-1252 and decomposed accents make no difference.
A node remembers a correct password for 8 hours for each client address, so a mounted drive is verified and audited once.

These get 429: more than 96 password checks waiting from one address, or 256 in all, and more than 5 mailed links of one kind
to one email, or 100 from one address, in 15 minutes. Signed-in users never wait for a password check. Beyond 100 refused
tokens, links or passkeys from one address in 15 minutes, further ones are not audited.

With must_enrol, the session serves only POST /me/totp, POST /me/passkeys, their other steps, and signing out. It becomes
an ordinary session once a factor is set up.`,

	"POST /me/totp": `The secret counts once it is confirmed, within an hour. It is for SHA-1, six digits and 30 seconds. To
replace an app, send one of its codes; it goes on working until the new one is confirmed.`,

	"POST /me/totp/confirm": "Your other sessions end unless they showed a second factor. App passwords go on working.",

	"DELETE /me/totp": "It takes a code. If you are required to have a second factor, you cannot remove your last.",

	"DELETE /users/{id}/totp": `The user's authenticator app, recovery codes, passkeys and sessions end, and they are told. It
takes the rights to set their password, and counts as that does against their independence as your reviewer.`,

	"GET /files/{id}/archive": `The archive holds the current version of what you may download, with a folder's contents at
its top. Each file is audited as a download. A file that you see but may not take is named, with the reason, in
simpan-left-out.txt. Programs' working files are skipped. A name that Windows or macOS cannot hold is replaced by a likeness.

The answer is streamed, and has no length. A failure after its start breaks the connection.`,

	"GET /files/archive": "As GET /files/{id}/archive, with each of the files and folders at the top of the archive.",

	"POST /spaces": "It needs spaces:create. The space's id is also the id of its root folder.",

	"GET /spaces/{id}": "As in GET /me, current files, trash and earlier versions are counted separately.",

	"DELETE /spaces/{id}": "Its trash must be empty too.",

	"POST /trash/{id}/restore": "Without a path, the item goes back to its folder, or to the nearest one above that still exists.",

	"GET /search": `It needs files:read, and q, a filter or both. q has up to 32 terms. path may also be /Shared or /Spaces.

Files that match by name or metadata (keys and values) come first, then those that match by content; within each, the
most recently created come first. With order=relevance, content that has the exact words comes before content that has
only their relatives, and within each group every 300 files, from the newest on, are ranked among each other: by whole
words in the name, by how often the terms occur for the text's length, and by how close together.

Words that punctuation joins must be neighbours, as must a file's number and the volume and enclosure behind it. Up to
three letters beside a number are a word of their own. 12,500.00 also finds the 12500 that a spreadsheet stores. A
pattern covers the whole name, or beside other terms starts at any word. If a phrase of common words takes long to
check, a page can be short or empty and still have a next_cursor.

Case, accents, character width and Unicode form are ignored, as are Arabic vowel marks and the keyboard variants of
Jawi letters. Tamil vowel signs count. Chinese, Japanese, Korean and Thai content is matched by pairs of characters, so
any run of text finds it.

All text is read from txt, text, md, markdown, rst, csv, tsv, log, json, xml, yaml, yml, ini, tex and srt files. From
html, htm and xhtml, what a browser shows is read, with the descriptions of images. From doc, xls, ppt, rtf, docx, xlsx,
pptx, odt, ods, odp and odg, with their templates and their macro-enabled and flat forms, the text, cells, headers,
notes, comments, charts and embedded documents are read. A cell's date is found as shown, as 15/03/2026 and as
2026-03-15. From pdf, the text, comments, form values and attachments are read, and from eml, msg and mht the headers,
body and attachments. With Tesseract, so are png, jpg, tiff, gif, bmp and webp pictures, scanned pages of a pdf, and the
pictures of a document that has almost no text. With LibreOffice, so are Office files from before 1997, xlsb, wpd, wps,
wri, lwp, wk1, wks, pub, vsd, vsdx, pages and numbers.

A file of up to 256 MiB gives up to 32 MiB of text, within 1 GiB of memory and a minute of processor time; OCR may take an hour.
What is restored from the trash is read again, so scans wait for OCR again. What is in a moved folder is found at once.

Text may be UTF-8, UTF-16, UTF-32 or ISO-2022-JP. Other text is indexed under each plausible code page (Windows 874 and
1250 to 1256, Mac Roman, DOS 850 and 866, KOI8-R, GB18030, Big5, Shift JIS, EUC-JP, EUC-KR), which can give a rare false
match.`,

	"GET /changes": `Apply the items in order, by path, and then store next_cursor. An item can come more than once. A
move is a removal and then the same file_id at the new path. A folder that is moved, copied, restored, relabelled or
newly shared comes with all below it. If your access to a share or a space was broken off between two polls, it is
removed and listed anew.

Changes to what you could not see leave no trace in the items, the paging or the cursor, which is encrypted. A removal
names a path that you could see at some time since the cursor, even if you were never told of it, since you may have
listed or uploaded it. So a file that is created open and raised later gives away the name that it had while open.

Locks, favorites, a change of your file role, and your own temporary files directly under /Shared are not reported.

410 means start again without a cursor, and says why: the cursor is older than changes.days, is not yours or not for
this folder, your clearance has changed, the database was restored from a backup, or the followed folder moved to
another home or space or was out of your reach for a time. If you reach it only through a share of a folder above, any
move of it or of a folder in between counts as that; a renaming does not.

WebDAV's sync-collection report (RFC 6578) is the same feed, for /dav/Shared, /dav/Spaces and every folder in Home, Shared
and Spaces, which have the properties sync-token and supported-report-set. sync-level is 1 or infinite; without it, Depth
gives the level. A report ends with a 507 response after its limit or 10,000 results, and between the removal of a folder
and a new one at its path: ask again with the new token. Where the feed answers 410, the report answers 403 with
valid-sync-token. A token is different each time, so do not compare tokens, or use one in an If header.`,

	"POST /rollback": `The folder is one that you edit, and stays where it is. The time is within changes.days. A real
run on an unchanged tree takes exactly the steps of a dry run. changes and skipped are sorted by path.

A step's action is restore (bring back what was deleted, or was moved onto another file), move (give it its earlier
folder and name, also into or out of the folder, or between a home and a space), revert (add the earlier content as a
new version, with its modification time), retime (give a file its earlier modification time) or remove (put in the
trash what was not there then).

With user_id, place and content are judged apart, and the user's changes are undone back to the last change by anyone
else. A new folder that holds another user's work stays. If you run it again, your first run counts as another user's change.

A step is skipped if the file has a legal hold or a lock, even your own; the folder holds something hidden, held or locked;
the earlier content was pruned or purged, or is above your clearance; the earlier folder is gone or not yours to write to;
something that stays has the earlier name; or, with user_id, someone else has changed the same thing since.

Temporary files get back their place and their content too, but a deleted one only while the trash still has it, which
may be just a day. Owner files such as ~$report.docx are never brought back.

Beyond the quota the answer is 507. history.quota_multiple does not apply, because no bytes are stored. A rollback reads
at most 2,000,000 changes, counted over the whole home or space. Each file in a folder that it moves, restores or removes
counts as one too. The large rollbacks and dry runs of a node share that limit, and beyond it the answer is 503. The audit log
gets one FOLDER_ROLLBACK entry, which is found from each file that it reached.`,

	"POST /apps": `An application with a callback_url gets a POST for each event from then on, usually within two
seconds, with id, type, timestamp and data. It sees what its owner sees, up to its max_classification, and an event
that it may no longer see is withheld. Temporary files cause no events, and a folder's event stands for all below it.

The events about files are file.created, file.updated (new content), file.moved, file.deleted, file.restored,
file.classified, file.properties_changed (time, metadata or dead properties), file.held and file.released.
file.appeared and file.hidden say that a file came into the application's sight or left it; the latter has only the id.

share.created and share.deleted have grantee_id, and go to the file's owners and to those whom the share is for. The
data of governance.requested, governance.approved, governance.rejected, governance.cancelled and governance.expired is
the request as it stands at delivery.

A delivery that fails is tried again after 1, 5 and 30 seconds and then ever later. The queue outlasts restarts.
Retry-After puts a delivery off for up to a day, and with 429 or 503 all the others for up to an hour. After a 410
nothing is sent, and events are listed as failed, until callback_url is set again or the deliveries are retried.

The application's own requests beyond rate_limit_per_minute, counted over all nodes, get 429.`,

	"GET /apps/{id}/deliveries": "It covers the last 30 days, and names no file.",

	"POST /governance/requests": `A request is PENDING until it becomes APPROVED, REJECTED, CANCELLED or EXPIRED, which
is final. Its expiry is fixed when it is filed. If the file is purged, the request is cancelled, and keeps the file's name.

A file in the trash must be restored before approval. The requester's supervisor is notified, if they may decide, and
otherwise up to 20 reviewers from the nearest units. Every possible reviewer finds the request among those that wait for them.

A request is visible to its requester, its reviewer, the file's editors and owners, and those whose governance: permission
covers the requester. Each must be cleared for the file's label, both at filing and now, and all but the requester for the
label asked for. So an approved downgrade stays visible only to those cleared for the old label.

An approved FILE_UNLOCK breaks the WebDAV locks that were there at filing. If a hold was placed since then, approval answers 409.`,

	"PUT /files/{id}/schedule": `For its owners. It replaces the file's own filing, and leaves those of folders above in force.
What would make it due sooner, or keep it from the archives, is refused with 403, and takes a SCHEDULE_CHANGE request.`,

	"POST /governance/requests/{id}/approve": `If two reviewers act at once, one succeeds and the other gets 409. If the
requester has lost their file role, clearance or account, the answer is 403.`,

	"GET /files/{id}/access": `For the file's owners. Expired shares are left out. A user is blocked by permission if
they lack files:read for the file.`,

	"GET /users/{id}/access": `Each item stands for everything inside it that the user is cleared for. You can read your
own report, and with audit:read those of the users whom it covers. Items above your own clearance are left out.`,

	"GET /audit": `Downloads at the lowest label, and attempts at hidden files, can take a second to appear from another
node. On every audit route, a parameter that is unknown or given twice is refused with 400.

path matches in any letter case, and finds every file that is or was there, whether it has since been renamed, moved,
deleted or purged. With owner_id it may leave out /Home, or /Spaces and the space's name. A name that would be withheld
from you gives the same empty list as one that was never there.

With copies, each copy adds its own entries from when it was made, and those that copied it on. For what reached a
copy through its folder, ask for its own trail.

A folder operation has the highest label that it reached. If its user was not cleared for that, classification gives it
only to readers who are, and details.files and the level in an export cover only what that user could see.`,

	"GET /audit/{id}/files": `Each file has the name and path that the action left it with, also after a purge. A file
whose name is withheld from you is left out, with no trace in the paging. The folder that the entry is about is not
listed. A copy lists both its sources and what it made, and a refused action nothing.`,

	"GET /audit/verify": `The problem is altered, inserted or removed if an entry differs from its seal, and seal_altered
or seal_removed if a seal is false or missing.

Against a checkpoint it can also be tail_cut, if the log ends before the checkpoint, or rewritten, if the log up to it
was changed and sealed again. An export can be tail_cut if it ends before its last line, or export_altered if it
differs from what the server signed.

longest_wait_seconds is large in a log that was sealed afresh, though also after the server was stopped for long.`,

	"POST /audit/verify/steps": `For a log that is too large for one request. Begin with {}, or with from and
checkpoints, then send each next_cursor as cursor until the answer has a result. Only that step is recorded in the log.

With from, the entries up to the checkpoint are not read: after_id and skipped in the result say which.`,

	"GET /audit/export": `It withholds the same names as the list, and breaks the connection if the reader loses the
right to it.

jsonl has an export line, then each seal line followed by its entries, and a signed end line; jq 'select(.id)' keeps
the entries alone. It still verifies with a byte-order mark or CRLF, in UTF-16, or reformatted as JSON. Even a filtered
export proves that no entry was dropped after it was made.

csv is UTF-8 with a byte-order mark. Text that a spreadsheet would take for a formula or a number gets an apostrophe in front.`,

	"GET /me/notifications": `The kinds are REQUEST_WAITING, REQUEST_DECIDED, SHARED, QUOTA_NEARLY_FULL (at most once a
day for each home or space), FILES_HANDED_OVER, LABEL_GUESSED, FILE_OUT_OF_REACH, MARKING_MISMATCH, MARKING_RAISED,
MARKINGS_FOUND, MARKINGS_RAISED, PASSWORD_CHANGED, EMAIL_CHANGED,
TOTP_CHANGED, SECOND_FACTOR_RESET and SIGN_ON_CHANGED. The last five are always mailed, even to inactive users and service accounts, and EMAIL_CHANGED to the
old address too. notification_prefs in PATCH /me chooses which of the others are mailed; the list always has them.

LABEL_GUESSED says that the label of something you saved is a guess. Its file_id is the first file of a burst: no other
is given within an hour while it is unread. GET /me/guessed-labels lists them all.

FILE_OUT_OF_REACH says that something you own or made got a label above your clearance. It never names that file. Its
file_id is the folder, or is absent if you have no role there. It too is given once for a burst.

MARKING_MISMATCH and MARKING_RAISED name a file, with its marking as the detail. MARKINGS_FOUND and MARKINGS_RAISED, at
most once a day, stand for old files and for all beyond 50 in an hour.

The list and the count leave out files above your present clearance or your app password's cap. The label that counts
is the higher of the file's label then and now.`,

	"GET /governance/markings": `It lists what you edit or, with governance:dispose, all that you are cleared for. It leaves out
the trash, and content whose lower label was approved.`,

	"GET /stats": `It needs stats:read. It reads every file's row, so use the metrics for frequent polling.`,

	"POST /users": "The email is stored in lower case. A password has 8 to 256 characters.",

	"PATCH /users/{id}": "null clears a supervisor, unit, position or rank.",

	"POST /users/import": stafflist.Format + `

Name such a charset in Content-Type. A list with errors is answered with 422 and the same report, or with 200 in a dry run.`,

	"PUT /me/avatar":         pictureLimits,
	"PUT /users/{id}/avatar": pictureLimits,
	"PUT /tenants/{id}/logo": pictureLimits,

	"GET /config": "Reading and changing settings needs config:manage.",
}

const wipeDescription = `The password stops working at once. A Nextcloud app that holds it is told to erase its files, with any unsynced changes,
when it is next online; other programs never ask. The password may be revoked already, and its account deactivated.
But wipe a lost device before you revoke its password: the desktop app forgets one that was refused with no wipe waiting.
List the app passwords with include_revoked to follow wipe_state.`
