package identity

import "simpan/internal/audit"

// What the audit log calls this package's operations.
const (
	actionUserCreate        audit.Action = "USER_CREATE"
	actionUserUpdate        audit.Action = "USER_UPDATE"
	actionUserDeactivate    audit.Action = "USER_DEACTIVATE"
	actionUserImport        audit.Action = "USER_IMPORT"
	actionUserGrant         audit.Action = "USER_GRANT"
	actionUserVouch         audit.Action = "USER_VOUCH"
	actionPasswordChange    audit.Action = "PASSWORD_CHANGE"
	actionPasswordReset     audit.Action = "PASSWORD_RESET"
	actionCredentialsRevoke audit.Action = "CREDENTIALS_REVOKE"
	actionFactorReset       audit.Action = "SECOND_FACTOR_RESET"

	actionGroupCreate  audit.Action = "GROUP_CREATE"
	actionGroupUpdate  audit.Action = "GROUP_UPDATE"
	actionGroupDelete  audit.Action = "GROUP_DELETE"
	actionMemberAdd    audit.Action = "GROUP_MEMBER_ADD"
	actionMemberRemove audit.Action = "GROUP_MEMBER_REMOVE"

	actionRoleCreate      audit.Action = "ROLE_CREATE"
	actionRoleUpdate      audit.Action = "ROLE_UPDATE"
	actionRoleDelete      audit.Action = "ROLE_DELETE"
	actionRoleGroupCreate audit.Action = "ROLE_GROUP_CREATE"
	actionRoleGroupUpdate audit.Action = "ROLE_GROUP_UPDATE"
	actionRoleGroupDelete audit.Action = "ROLE_GROUP_DELETE"

	actionLabelCreate audit.Action = "LABEL_CREATE"
	actionLabelUpdate audit.Action = "LABEL_UPDATE"
	actionLabelDelete audit.Action = "LABEL_DELETE"

	actionTenantCreate audit.Action = "TENANT_CREATE"
	actionTenantUpdate audit.Action = "TENANT_UPDATE"
)
