// Command davbench runs the same workloads against several WebDAV servers, in turn and in
// rounds, checks every answer, and prints each server's median, with the first server's as a multiple of it.
//
//	davbench [-rounds 3] [-only put-small,list] name=http://user:password@127.0.0.1:8080/dav/Home/ ...
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 3, "rounds; the median counts")
	only := flag.String("only", "", "workloads to run, separated by commas (default all)")
	asJSON := flag.Bool("json", false, "print {workload: {server: median}}")
	var size sizes
	flag.IntVar(&size.small, "small", 2000, "requests in each small-file workload")
	flag.IntVar(&size.folder, "folder", 10000, "files in the listed folder")
	flag.Int64Var(&size.largeMiB, "large", 512, "MiB in the large file")
	flag.IntVar(&size.clients, "clients", 8, "concurrent connections")
	flag.Parse()

	if flag.NArg() == 0 {
		log.Fatal("name at least one server, as name=http://user:password@host/folder/; scripts/bench starts them all")
	}
	var servers []*server
	for _, arg := range flag.Args() {
		s, err := newServer(arg, size)
		if err != nil {
			log.Fatal(err)
		}
		servers = append(servers, s)
	}
	chosen := slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool {
		return *only != "" && !slices.Contains(strings.Split(*only, ","), w.name)
	})
	medians := map[string]map[string]float64{}
	for _, w := range chosen {
		medians[w.name] = measure(w, servers, *rounds)
	}
	for _, s := range servers {
		if err := s.call("DELETE", "", nil); err != nil {
			log.Printf("%s: clean up: %v", s.name, err)
		}
	}
	if *asJSON {
		if err := json.NewEncoder(os.Stdout).Encode(medians); err != nil {
			log.Fatal(err)
		}
		return
	}
	if err := printTable(chosen, servers, medians); err != nil {
		log.Fatal(err)
	}
}

// measure returns each server's median rate. A server that answers wrongly gets no figure.
func measure(w workload, servers []*server, rounds int) map[string]float64 {
	rates, failed := map[string][]float64{}, map[string]bool{}
	for round := range rounds {
		for _, s := range servers {
			if failed[s.name] {
				continue
			}
			err := w.prepare(s, round)
			start, units := time.Now(), 0.0
			if err == nil {
				units, err = w.run(s, round)
			}
			if err != nil {
				log.Printf("%s: %s: %v", s.name, w.name, err)
				failed[s.name] = true
				continue
			}
			rates[s.name] = append(rates[s.name], units/time.Since(start).Seconds())
		}
	}
	medians := map[string]float64{}
	for name, r := range rates {
		if !failed[name] {
			slices.Sort(r)
			medians[name] = r[len(r)/2]
		}
	}
	return medians
}

func printTable(chosen []workload, servers []*server, medians map[string]map[string]float64) error {
	var table strings.Builder
	table.WriteString("workload\tunit\t")
	for _, s := range servers {
		table.WriteString(s.name + "\t")
	}
	for _, w := range chosen {
		table.WriteString("\n" + w.name + "\t" + w.unit + "\t")
		first := medians[w.name][servers[0].name]
		for i, s := range servers {
			switch rate, measured := medians[w.name][s.name]; {
			case !measured:
				table.WriteString("failed\t")
			case i == 0 || first == 0:
				fmt.Fprintf(&table, "%.0f\t", rate)
			default:
				fmt.Fprintf(&table, "%.0f (%.2fx)\t", rate, first/rate)
			}
		}
	}
	out := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	if _, err := fmt.Fprintln(out, table.String()); err != nil {
		return err
	}
	return out.Flush()
}
