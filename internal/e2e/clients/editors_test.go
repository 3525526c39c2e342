package clients

import "path"

// save is one save of a document by an editor.
type save struct {
	mount
	c *wire
	// volume is the root of the mount. dir, which ends in a slash, holds the document.
	volume, dir, name string
	content           string
}

func (s save) document() string { return s.dir + s.name }

// editor is a way of saving, with the mount that it goes through.
type editor struct {
	name, agent string
	mount       func(*wire) mount
	save        func(save)
}

func editors() []editor {
	windows := func(c *wire) mount { return explorer{c} }
	macOS := func(c *wire) mount { return finder{c} }
	delayed := func(c *wire) mount { return davfs{c, map[string]pendingUpload{}} }
	prompt := func(c *wire) mount { return promptDavfs{davfs{c, map[string]pendingUpload{}}} }
	return []editor{
		{"Excel", explorerAgent, windows, excel},
		{"Excel straight onto the document", explorerAgent, windows, excelOntoDocument},
		{"Excel 2003", explorerAgent, windows, excel2003},
		{"Word", explorerAgent, windows, word},
		{"Word with deleted placeholders", explorerAgent, func(c *wire) mount { return deletingExplorer{explorer{c}} }, word},
		{"LibreOffice on Windows", explorerAgent, windows, libreOfficeOnWindows},
		{"LibreOffice on davfs2", davfsAgent, delayed, libreOfficeOnLinux},
		{"LibreOffice 7 on davfs2", davfsAgent, delayed, libreOffice7},
		{"LibreOffice with osl-tmp", davfsAgent, delayed, libreOfficeWithOSL},
		{"TextEdit", finderAgent, macOS, textEdit},
		{"Word 2011", finderAgent, macOS, word2011},
		{"gedit", davfsAgent, delayed, gedit},
		{"gedit with a backup", davfsAgent, prompt, geditWithBackup},
		{"vim", davfsAgent, delayed, vim},
		{"rclone move", rcloneAgent, func(c *wire) mount { return rcloneRequests{c} }, rcloneMove},
	}
}

// swap is the double rename that most editors end with.
func (s save) swap(temporary, aside string) {
	s.rename(s.document(), aside)
	s.rename(temporary, s.document())
	s.remove(aside)
}

func excel(s save) {
	temporary, aside := s.dir+"34429E5E.tmp", s.dir+"A9A97EC7.tmp"
	s.c.lock(200, s.document())
	s.create(s.dir+"~$"+s.name, "who is editing")
	s.create(temporary, s.content)
	s.c.unlock(s.document())
	s.c.probe(aside)
	s.c.lock(200, temporary)
	s.swap(temporary, aside)
	s.remove(s.dir + "~$" + s.name)
}

func excelOntoDocument(s save) {
	s.create(s.dir+"5B1E77A0.tmp", s.content)
	s.c.lock(200, s.dir+"5B1E77A0.tmp")
	s.c.move(s.dir+"5B1E77A0.tmp", s.document(), "Overwrite", "T")
}

func excel2003(s save) {
	s.create(s.dir+"E4B71000", s.content)
	s.remove(s.document())
	s.rename(s.dir+"E4B71000", s.document())
}

func word(s save) {
	ownerFile := s.dir + "~$" + s.name[2:]
	s.c.lock(200, s.document())
	s.create(ownerFile, "who is editing")
	s.create(s.dir+"~WRD0000.tmp", s.content)
	s.swap(s.dir+"~WRD0000.tmp", s.dir+"~WRL0001.tmp")
	s.remove(ownerFile)
}

func (s save) inLibreOffice(write func()) {
	s.create(s.dir+".~lock."+s.name+"#", "who is editing")
	s.flush()
	write()
	s.remove(s.dir + ".~lock." + s.name + "#")
}

func libreOfficeOnWindows(s save) {
	s.inLibreOffice(func() {
		s.create(s.dir+"lu7412x9k2p.tmp", s.content)
		s.swap(s.dir+"lu7412x9k2p.tmp", s.document()+"~RF1a2b3c.TMP")
	})
}

func libreOfficeOnLinux(s save) {
	s.inLibreOffice(func() {
		s.remove(s.document())
		s.create(s.document(), s.content)
	})
}

// libreOffice7 is what LibreOffice 7.4 was seen to cause. davfs2 uploads a file that was merely open for writing.
func libreOffice7(s save) {
	s.c.lock(200, s.document())
	unchanged := s.c.send("GET", s.document(), "").Want(s.c.t, 200).Text()
	s.inLibreOffice(func() {
		s.create(s.dir+"lu2598222yla.tmp", s.content)
		s.c.change(204, "PUT", s.document(), unchanged)
		s.c.unlock(s.document())
		s.rename(s.dir+"lu2598222yla.tmp", s.document())
	})
}

func libreOfficeWithOSL(s save) {
	s.inLibreOffice(func() {
		s.rename(s.document(), s.document()+".osl-tmp")
		s.create(s.document(), s.content)
		s.remove(s.document() + ".osl-tmp")
	})
}

func textEdit(s save) {
	box := s.document() + ".sb-6f3a91c2-Qx7TbZ"
	s.c.mkdir(box)
	s.create(box+"/"+s.name, s.content)
	s.swap(box+"/"+s.name, s.document()+".sb-6f3a91c2-m2LpWd")
	s.remove(box)
}

func word2011(s save) {
	box := s.volume
	for _, name := range []string{".TemporaryItems", "folders.501", "TemporaryItems"} {
		box = path.Join(box, name)
		s.c.mkdir(box)
	}
	s.create(box+"/Word Work File D_2.tmp", s.content)
	s.rename(box+"/Word Work File D_2.tmp", s.dir+"Word Work File D_2.tmp")
	s.swap(s.dir+"Word Work File D_2.tmp", box+"/Word Work File L_3.tmp")
	s.remove(s.volume + "/.TemporaryItems")
}

func gedit(s save) {
	s.create(s.dir+".goutputstream-K3ZQ82", s.content)
	s.rename(s.dir+".goutputstream-K3ZQ82", s.document())
}

func geditWithBackup(s save) {
	s.create(s.dir+".goutputstream-K3ZQ82", s.content)
	s.rename(s.document(), s.document()+"~")
	s.rename(s.dir+".goutputstream-K3ZQ82", s.document())
}

func vim(s save) {
	swapFile := s.dir + "." + s.name + ".swp"
	s.create(swapFile, s.content)
	s.create(s.dir+"."+s.name+".swx", "")
	s.remove(s.dir + "." + s.name + ".swx")
	s.flush()
	s.create(s.dir+"4913", "")
	s.remove(s.dir + "4913")
	s.rename(s.document(), s.document()+"~")
	s.create(s.document(), s.content)
	s.remove(s.document() + "~")
	s.remove(swapFile)
}

func rcloneMove(s save) {
	s.create("/Home/new "+s.name, s.content)
	s.remove(s.document())
	s.rename("/Home/new "+s.name, s.document())
}
