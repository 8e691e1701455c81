// SPDX-License-Identifier: GPL-2.0
/*
 * bpf-verdict xdp|tc VERDICT PATH: pins a program that returns VERDICT, for ip or tc to attach.
 * bpf-verdict tcx VERDICT DEV: attaches one to the device's ingress.
 */
#include <err.h>
#include <linux/bpf.h>
#include <net/if.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* BPF_TCX_INGRESS, which came with Linux 6.6. */
#define TCX_INGRESS	46

static union bpf_attr attr;

static int bpf(int command)
{
	int ret = syscall(SYS_bpf, command, &attr, sizeof(attr));

	if (ret < 0)
		err(EXIT_FAILURE, "bpf command %d", command);
	memset(&attr, 0, sizeof(attr));
	return ret;
}

int main(int argc, char **argv)
{
	struct bpf_insn program[] = {
		{ .code = BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_0 },
		{ .code = BPF_JMP | BPF_EXIT },
	};
	int fd;

	if (argc != 4)
		errx(EXIT_FAILURE, "usage: bpf-verdict xdp|tc|tcx VERDICT PATH|DEV");
	program[0].imm = atoi(argv[2]);
	attr.prog_type = strcmp(argv[1], "xdp") ? BPF_PROG_TYPE_SCHED_CLS : BPF_PROG_TYPE_XDP;
	attr.insns = (uintptr_t)program;
	attr.insn_cnt = sizeof(program) / sizeof(*program);
	attr.license = (uintptr_t)"GPL";
	fd = bpf(BPF_PROG_LOAD);

	if (strcmp(argv[1], "tcx")) {
		attr.pathname = (uintptr_t)argv[3];
		attr.bpf_fd = fd;
		return bpf(BPF_OBJ_PIN);
	}
	attr.target_fd = if_nametoindex(argv[3]);
	attr.attach_bpf_fd = fd;
	attr.attach_type = TCX_INGRESS;
	return bpf(BPF_PROG_ATTACH);
}
