# SPDX-License-Identifier: GPL-2.0
# For an OpenWrt tree or SDK. Link this directory in as package/dynprio: it
# builds the checkout that it lies in. See Documentation/install.md.
#
# OpenWrt notes what to put in the image under the real directory's name, and looks
# for it under the link's. So this directory too must be called dynprio.

include $(TOPDIR)/rules.mk
include $(INCLUDE_DIR)/kernel.mk

DYNPRIO_TOP:=$(abspath $(dir $(realpath $(CURDIR)/Makefile))../../../..)

PKG_NAME:=dynprio
PKG_VERSION:=$(shell $(DYNPRIO_TOP)/scripts/packaging/version)
PKG_RELEASE:=1
PKG_LICENSE:=GPL-2.0-only
PKG_LICENSE_FILES:=LICENSE
PKG_FILE_DEPENDS:=$(addprefix $(DYNPRIO_TOP)/,Kbuild sch_dynprio tc)
PKG_CONFIG_DEPENDS:=CONFIG_PACKAGE_dynprio-setup CONFIG_PACKAGE_dynprioctl
PKG_BUILD_PARALLEL:=1

include $(INCLUDE_DIR)/package.mk

define KernelPackage/sched-dynprio
  SUBMENU:=Network Support
  TITLE:=dynprio qdisc
  DEPENDS:=+kmod-sched-core
  FILES:=$(PKG_BUILD_DIR)/sch_dynprio.ko
  AUTOLOAD:=$(call AutoProbe,sch_dynprio)
endef

define KernelPackage/sched-dynprio/description
  A qdisc in which a packet's priority rises while it waits, and short packets
  get a lane whose size limit follows the measured load.
endef

define Package/tc-mod-dynprio
  SECTION:=net
  CATEGORY:=Network
  TITLE:=dynprio plugin for tc
  DEPENDS:=+kmod-sched-dynprio +tc-full
endef

# kmod-sched-core, which the qdisc pulls in, has the download's filter and action.
define Package/dynprio-setup
  SECTION:=net
  CATEGORY:=Network
  TITLE:=Shape a device with dynprio, without tc
  DEPENDS:=+kmod-sched-dynprio +kmod-ifb +libmnl
endef

define Package/sqm-scripts-dynprio
  SECTION:=net
  CATEGORY:=Network
  TITLE:=dynprio script for sqm-scripts
  DEPENDS:=+dynprio-setup +sqm-scripts
  PKGARCH:=all
endef

define Package/dynprioctl
  SECTION:=net
  CATEGORY:=Network
  TITLE:=Planning and monitoring for dynprio
  DEPENDS:=+libmnl +libpcap +zlib
endef

# The checkout may hold objects that were built for the host.
define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)
	$(CP) $(addprefix $(DYNPRIO_TOP)/,Kbuild LICENSE Makefile sch_dynprio scripts selftests tc) \
		$(PKG_BUILD_DIR)/
	$(MAKE) -C $(PKG_BUILD_DIR) clean
endef

define Build/Compile
	+$(KERNEL_MAKE) $(PKG_JOBS) M="$(PKG_BUILD_DIR)" modules
	+$(MAKE) $(PKG_JOBS) -C $(PKG_BUILD_DIR) CC="$(TARGET_CC)" AR="$(TARGET_AR)" \
		CFLAGS="$(TARGET_CFLAGS)" CPPFLAGS="$(TARGET_CPPFLAGS)" LDFLAGS="$(TARGET_LDFLAGS)" \
		SUBSCRIBERS=no .build/openwrt/q_dynprio.so \
		$(if $(CONFIG_PACKAGE_dynprio-setup),.build/bin/dynprio-setup) \
		$(if $(CONFIG_PACKAGE_dynprioctl),.build/bin/dynprioctl)
endef

define Package/tc-mod-dynprio/install
	$(INSTALL_DIR) $(1)/usr/lib/tc
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/.build/openwrt/q_dynprio.so $(1)/usr/lib/tc/
	$(LN) q_dynprio.so $(1)/usr/lib/tc/q_dynprio_mq.so
endef

define Package/dynprio-setup/install
	$(INSTALL_DIR) $(1)/usr/sbin
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/.build/bin/dynprio-setup $(1)/usr/sbin/
endef

define Package/sqm-scripts-dynprio/install
	$(INSTALL_DIR) $(1)/usr/lib/sqm
	$(INSTALL_DATA) ./dynprio.qos ./dynprio.qos.help $(1)/usr/lib/sqm/
endef

define Package/dynprioctl/install
	$(INSTALL_DIR) $(1)/usr/bin
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/.build/bin/dynprioctl $(1)/usr/bin/
endef

$(eval $(call KernelPackage,sched-dynprio))
$(eval $(call BuildPackage,tc-mod-dynprio))
$(eval $(call BuildPackage,dynprio-setup))
$(eval $(call BuildPackage,sqm-scripts-dynprio))
$(eval $(call BuildPackage,dynprioctl))
