package export

import "example.com/gridflow/pf"

// Findings returns the tables of a data check.
func Findings(name string, net *pf.Network, f *pf.Findings) Document {
	var stored pf.StoredMismatch
	if f.Mismatch != nil {
		stored = *f.Mismatch
	}
	const columns = "case,bus_count,generator_count,branch_count,flat,max_mismatch_mw,max_mismatch_mvar,max_mismatch_mva"
	return Document{
		summary: table{"summary", columns, 1, func(r *row, _ int) {
			r.string(name)
			r.int(len(net.Buses))
			r.int(len(net.Generators))
			r.int(len(net.Branches))
			r.bool(stored.Flat)
			r.floatsIf(f.Mismatch != nil, stored.MaxMW, stored.MaxMVAr, stored.MaxMVA)
		}},
		tables:   []table{busMismatchTable("worst_buses", stored.Buses), suspectTable(f.Suspects)},
		warnings: f.Warnings,
	}
}

func suspectTable(suspects []pf.Suspect) table {
	return table{"suspects", "kind,element,row,message", len(suspects), func(r *row, i int) {
		r.string(string(suspects[i].Kind))
		r.string(string(suspects[i].Element))
		r.int(suspects[i].Index + 1)
		r.string(suspects[i].Message)
	}}
}
